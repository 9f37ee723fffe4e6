//! The register bus, generated from the contract's table.

use rust_hdl::prelude::*;
use steinmetz_contract::register_table;
use steinmetz_contract::registers::{COUNT, INDEX_BITS};

macro_rules! register_file {
    (
        read_only { $($(#[$ro_doc:meta])* $ro_index:literal $ro:ident $ro_port:ident,)* }
        writable { $($(#[$rw_doc:meta])* $rw_index:literal $rw:ident $rw_port:ident,)* }
    ) => {
        /// An input for each read-only register, and an output for each writable one.
        ///
        /// A write or a read takes one clock, and never stalls.
        #[derive(LogicBlock, Default)]
        pub struct RegisterFile {
            pub clock: Signal<In, Clock>,
            pub index: Signal<In, Bits<INDEX_BITS>>,
            pub write: Signal<In, bool>,
            pub write_data: Signal<In, Bits<32>>,
            pub read_data: Signal<Out, Bits<32>>,
            /// The last edge wrote to `written_index`.
            pub written: Signal<Out, bool>,
            pub written_index: Signal<Out, Bits<INDEX_BITS>>,
            $(pub $ro_port: Signal<In, Bits<32>>,)*
            $(pub $rw_port: Signal<Out, Bits<32>>,)*
            stored: [DFF<Bits<32>>; COUNT],
            answer: DFF<Bits<32>>,
            wrote: DFF<bool>,
            wrote_index: DFF<Bits<INDEX_BITS>>,
        }

        impl Logic for RegisterFile {
            #[hdl_gen]
            fn update(&mut self) {
                dff_setup!(self, clock, answer, wrote, wrote_index);
                self.answer.d.next = 0.into();
                for i in 0..COUNT {
                    self.stored[i].clock.next = self.clock.val();
                    self.stored[i].d.next = self.stored[i].q.val();
                    if self.index.val().index() == i {
                        self.answer.d.next = self.stored[i].q.val();
                        if self.write.val() {
                            self.stored[i].d.next = self.write_data.val();
                        }
                    }
                }
                $(self.stored[$ro_index].d.next = self.$ro_port.val();)*
                $(self.$rw_port.next = self.stored[$rw_index].q.val();)*
                self.wrote.d.next = self.write.val();
                self.wrote_index.d.next = self.index.val();
                self.read_data.next = self.answer.q.val();
                self.written.next = self.wrote.q.val();
                self.written_index.next = self.wrote_index.q.val();
            }
        }
    };
}
register_table!(register_file);
