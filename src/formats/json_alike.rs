//! The values of a JSON object that is written like an earlier one. Programs write all rows alike,
//! and then no key has to be parsed or looked up again.

use super::json_keys::Entry;

/// What stands around the values of an object: its keys, marks and spaces.
#[derive(Debug, Default)]
pub(super) struct Frame<'a> {
    before_each: Vec<&'a str>,
    closing: &'a str,
}

/// The length of the string, number or word that valid JSON begins with. `None` for a list or an object.
fn scalar_length(json: &[u8]) -> Option<usize> {
    match json.first()? {
        b'"' => {
            let mut at = 1;
            loop {
                match json.get(at)? {
                    b'"' => return Some(at + 1),
                    b'\\' => at += 2,
                    _ => at += 1,
                }
            }
        }
        b'-' | b'0'..=b'9' | b'a'..=b'z' => {
            let is_end = |byte: &u8| matches!(byte, b',' | b'}' | ..=b' ');
            json.iter().position(is_end)
        }
        _ => None,
    }
}

impl<'a> Frame<'a> {
    /// `entries` were parsed from `object`.
    pub fn learn(&mut self, object: &'a str, entries: &[Entry<'a>]) {
        self.before_each.clear();
        let mut end = 0;
        for (_, value) in entries {
            let start = value.get().as_ptr().addr() - object.as_ptr().addr();
            self.before_each.push(&object[end..start]);
            end = start + value.get().len();
        }
        self.closing = &object[end..];
    }

    /// Puts the values of a valid `object` in `values`. `None` unless it has this frame, and only scalars.
    pub fn split(&self, object: &'a str, values: &mut Vec<&'a str>) -> Option<()> {
        values.clear();
        let mut rest = object;
        for before in &self.before_each {
            rest = rest.strip_prefix(before)?;
            let (value, after) = rest.split_at_checked(scalar_length(rest.as_bytes())?)?;
            values.push(value);
            rest = after;
        }
        (rest == self.closing).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::Entries;

    #[test]
    fn only_an_object_with_the_same_keys_and_scalars_is_split() {
        let first = r#"{"a": "x", "b": 1 }"#;
        let Entries(entries) = serde_json::from_str(first).unwrap();
        let mut frame = Frame::default();
        frame.learn(first, &entries);
        let split = |object| {
            let mut values = Vec::new();
            frame.split(object, &mut values).map(|()| values)
        };
        assert_eq!(
            split(r#"{"a": -1e3, "b": null }"#).unwrap(),
            ["-1e3", "null"]
        );
        assert_eq!(
            split(r#"{"a": "é\", \"b\": \\", "b": "}" }"#).unwrap(),
            [r#""é\", \"b\": \\""#, r#""}""#]
        );
        for other in [
            r#"{"b": 1, "a": 2 }"#,
            r#"{"a": [1], "b": 1 }"#,
            r#"{"a":  1, "b": 1 }"#,
            r#"{"a": 1, "b": 1 , "c": 1 }"#,
            r#"{"a": 1 }"#,
            "7",
        ] {
            assert_eq!(split(other), None, "{other}");
        }
    }
}
