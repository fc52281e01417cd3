//! Frames messages. A bad frame costs that message alone.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

use crate::limits;

/// Leaves room for the escapes in the largest file.
const MOST_BYTES: u64 = 2 * limits::FILE_BYTES as u64;
const LONGEST_HEADER: u64 = 4096;

/// The next message or why it cannot be read; `None` once the input has ended.
pub fn read(input: &mut impl BufRead) -> Option<Result<Value, String>> {
    let length = content_length(input)?;
    let mut frame = input.take(length);
    if length > MOST_BYTES {
        io::copy(&mut frame, &mut io::sink()).ok()?;
        return Some(Err(format!("a message may have {} MiB", MOST_BYTES >> 20)));
    }
    let mut body = Vec::new();
    frame.read_to_end(&mut body).ok()?;
    let message = serde_json::from_str(&String::from_utf8_lossy(&body));
    Some(message.map_err(|fault| format!("the message is not JSON: {fault}")))
}

/// Looks for the header anywhere in a line, since the rest of a bad frame may come before it.
fn content_length(input: &mut impl BufRead) -> Option<u64> {
    let (mut length, mut line) = (None, Vec::new());
    loop {
        let read = input.take(LONGEST_HEADER).read_until(b'\n', &mut line);
        if read.ok()? == 0 {
            return None;
        }
        if !line.ends_with(b"\n") {
            line.drain(..line.len().saturating_sub(LONGEST_HEADER as usize));
            continue;
        }
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = header.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if header.trim().is_empty() && length.is_some() {
            return length;
        }
        line.clear();
    }
}

pub fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    const GOOD: &[u8] = b"Content-Length: 4\r\nContent-Type: any\r\n\r\ntrue";

    #[test]
    fn a_message_is_found_after_noise_of_any_length() {
        for length in [0, 1, 4090, 4096, 8185, 20_000] {
            let input = [&vec![b'x'; length], GOOD].concat();
            assert_eq!(read(&mut &input[..]), Some(Ok(Value::Bool(true))));
        }
    }

    #[test]
    fn a_message_that_is_too_long_is_skipped() {
        let header = format!("Content-Length: {}\r\n\r\n", MOST_BYTES + 1);
        let body = io::repeat(b' ').take(MOST_BYTES + 1);
        let mut input = io::BufReader::new(header.as_bytes().chain(body).chain(GOOD));
        assert!(matches!(read(&mut input), Some(Err(reason)) if reason.contains("MiB")));
        assert_eq!(read(&mut input), Some(Ok(Value::Bool(true))));
        assert_eq!(read(&mut input), None);
    }
}
