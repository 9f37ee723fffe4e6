//! The text encodings that recorders and editors save in.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The encoding that a file's first bytes show, by a byte-order mark or UTF-16's zero bytes.
fn marked(start: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(start).map(|(encoding, _)| encoding).or_else(|| {
        let start = &start[..start.len().min(256)];
        let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&b| b == 0).count();
        [(1, UTF_16LE), (0, UTF_16BE)]
            .into_iter()
            .find(|&(parity, _)| zeros(parity) > start.len() / 4)
            .map(|(_, encoding)| encoding)
    })
}

/// A configuration file's text. A legacy code page is a guess, but one that only names depend on.
pub(super) fn decode(bytes: &[u8], notes: &mut Vec<String>) -> String {
    let encoding = marked(bytes).or(str::from_utf8(bytes).ok().map(|_| UTF_8));
    let encoding = encoding.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let guess = detector.guess(None, Utf8Detection::Deny);
        notes.push(format!("the text is not UTF-8; names are read as {}", guess.name()));
        guess
    });
    encoding.decode(bytes).0.into_owned()
}

/// An ASCII data file that begins with `start`, without any byte-order mark or UTF-16.
pub(super) fn narrowed(file: impl Read + Send + 'static, start: &[u8]) -> Box<dyn Read + Send> {
    Box::new(DecodeReaderBytesBuilder::new().encoding(marked(start)).strip_bom(true).build(file))
}
