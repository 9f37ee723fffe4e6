//! The CSV reader, and the WAV reader, which takes what begins like a sound.

#![no_main]

#[path = "../../tests/files/invariants.rs"]
mod invariants;

use steinmetz_formats::recording::Options;

/// A file's header, and how it writes a row of a given number.
type Form = (&'static str, fn(u32) -> String);

fn seeds() -> Vec<Vec<u8>> {
    let forms: [Form; 9] = [
        ("time,VA,VB\n", |n| format!("{:.6},{}.5,-{n}", f64::from(n) / 960.0, n % 3)),
        ("Title\n\nt;U\nms;kV\n", |n| format!("{n},25;1.00{},5", n % 4)),
        ("t (us)\t\"a\nb\"\ttrip\n", |n| format!("{}\tNaN\t{}", n * n, n / 9)),
        ("when,V\n", |n| format!("2021-03-02T04:05:06.{n:03}+01:00,{}", n % 5)),
        ("date;time;V\n", |n| format!("13/03/21;4:05:06,{:03} PM;{}", n / 3, n % 5)),
        ("# time v(a)\n", |n| format!(" {:e}  {}e-3", f64::from(n) * 1e-4, n % 7)),
        ("X,CH1,Start,Increment,\nSequence,Volt,-1e-3,1e-4,\n", |n| format!("{n},{}.5,", n % 3)),
        ("timestamp|V\n", |n| format!("1614657906{n:03}000000|{}", n % 5)),
        ("V\n", |n| format!("-{},25", n % 5)),
    ];
    let text =
        |(header, row): Form| (0..18).fold(header.to_owned(), |text, n| text + &row(n) + "\n");
    let wide = text(forms[0]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sound = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x90\x01\0\0\x20\x03\0\0\x02\0\x10\0\
                  data\x08\0\0\0abcdefgh";
    forms.map(|form| text(form).into_bytes()).into_iter().chain([wide, sound.into()]).collect()
}

libfuzzer_sys::fuzz_target!(init: steinmetz_fuzz::sow(seeds()), |bytes: &[u8]| {
    if !invariants::check(bytes, &Options::default()) {
        let mut options = Options::default();
        options.sample_rate_hz = Some(1000.0);
        invariants::check(bytes, &options);
    }
});
