//! Settings as one flat object, which is the same in a rules file, in JSON and in Python.

use std::path::Path;

use serde_json::value::RawValue;
use serde_json::{Map, Value as Json, json};

use super::inline::Inline;
use super::setting::{Group, Shape};
use super::stated::Given;
use super::table;
use super::value::{Value, scalar_text};
use super::{Parsed, Result, Setting, Stated};
use crate::formats::Entries;
use crate::model::InputError;

/// By which editors find the schema.
pub(super) const SCHEMA_KEY: &str = "$schema";
/// A key is compared with the known ones over so many characters.
const KEY_CHARS: usize = 60;
/// Below this likeness, a key is no slip for the nearest.
const NEAR: f64 = 0.85;
/// These bound the memory that one key's value takes, rows aside. A name is held once for each of its values.
const MAX_VALUE_BYTES: usize = 1 << 20;
const MAX_USES: usize = 20_000;
const MAX_SHARED_NAME_BYTES: usize = 256;

/// Where an object comes from.
#[derive(Debug, Clone, Copy)]
pub(super) enum Source<'a> {
    File(&'a Path),
    /// It has rows in place of files.
    Call,
}

/// Each key once, by name, so that their sequence counts for nothing.
fn entries(json: &str) -> Parsed<Vec<(String, &RawValue)>> {
    let Ok(Entries(mut entries)) = serde_json::from_str(json) else {
        return Err("it is not an object of keys and values".to_owned());
    };
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    match entries.windows(2).find(|two| two[0].0 == two[1].0) {
        Some(two) => Err(format!("the key {:?} is given twice", two[0].0)),
        None => Ok(Vec::from_iter(
            entries
                .into_iter()
                .map(|(key, json)| (key.into_owned(), json)),
        )),
    }
}

fn parsed(json: &RawValue) -> Parsed<Json> {
    serde_json::from_str(json.get())
        .map_err(|_| "a number is too large, or lists go too deep".to_owned())
}

fn unknown_key(key: &str) -> String {
    let key: String = key.chars().take(KEY_CHARS).collect();
    let plain = key.to_lowercase().replace(['-', ' '], "_");
    let likeness = |setting: &Setting| strsim::jaro_winkler(plain.trim_matches('_'), setting.key);
    let nearest = table::all().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = match nearest {
        Some(setting) if likeness(setting) >= NEAR => "",
        _ => " (the keys are about the problem and its search, and all stand at the top level)",
    };
    format!(
        "there is no setting {key:?}{hint}; the nearest is {:?}",
        nearest.map_or("", |setting| setting.key)
    )
}

impl Stated {
    /// `name` is the object's, for errors.
    pub(super) fn of_object(json: &str, name: &str, source: Source) -> Result<Self> {
        let mut stated = Self::default();
        for (key, value) in entries(json).map_err(|message| InputError::of_file(name, message))? {
            if key == SCHEMA_KEY {
                continue;
            }
            let setting =
                Setting::named(&key).ok_or_else(|| InputError::of_file(name, unknown_key(&key)))?;
            stated.add(setting, value, name, source)?;
        }
        for each in &mut stated.uses {
            each.is_from_object = true;
        }
        Ok(stated)
    }

    fn add(
        &mut self,
        setting: &'static Setting,
        json: &RawValue,
        name: &str,
        source: Source,
    ) -> Result<()> {
        let is_unset = match json.get() {
            "false" => !matches!(setting.shape, Shape::One(Value::YesOrNo)),
            other => other == "null",
        };
        if is_unset {
            return Ok(());
        }
        let refusal = |message: &str| Err(InputError::of_setting(setting.key, message));
        let is_text = json.get().starts_with('"');
        match (setting.shape, source) {
            (_, Source::Call) if setting.group == Group::File => {
                refusal("it says how a file is read, and a call has rows; drop it")
            }
            (Shape::File(_), Source::Call) if is_text => {
                refusal("the server opens no file; give the rows in place of its name")
            }
            (Shape::File(rows), _) if !is_text => {
                let name = match source {
                    Source::File(_) => format!("{name}#{}", setting.key),
                    Source::Call => setting.key.to_owned(),
                };
                if let Some(inline) = Inline::new(setting, rows, json, name)? {
                    self.uses.push(Given::new(setting, "", &inline.name));
                    self.inline.push(inline);
                }
                Ok(())
            }
            (Shape::File(_), Source::File(path)) => {
                let folder = path.parent().unwrap_or(Path::new(""));
                for each in setting.uses_in(json)? {
                    // An empty name would come to mean the folder itself.
                    let is_named = !each.text.is_empty();
                    let folder = if is_named { folder } else { Path::new("") };
                    self.uses
                        .push(Given::of_path(setting, folder.join(each.text)));
                }
                Ok(())
            }
            _ => {
                self.uses.extend(setting.uses_in(json)?);
                Ok(())
            }
        }
    }

    /// `path_of` spells the name of each file.
    pub(super) fn to_object(&self, path_of: impl Fn(&Path) -> String) -> Map<String, Json> {
        let mut object = Map::new();
        for uses in self.uses.chunk_by(|a, b| a.setting.key == b.setting.key) {
            let Given { setting, text, .. } = &uses[0];
            let json = match (
                setting.shape,
                self.inline.iter().find(|each| each.name == *text),
            ) {
                (Shape::File(_), Some(inline)) => inline.rows(),
                (Shape::File(_), None) => json!(path_of(Path::new(text))),
                _ => setting.json_of(uses),
            };
            object.insert(setting.key.to_owned(), json);
        }
        object
    }
}

impl Setting {
    fn uses_in(&'static self, json: &RawValue) -> Result<Vec<Given>> {
        let refusal = |reason: String| self.refusal(&reason);
        let too_large = || {
            let message = format!(
                "it is too large; use at most {MAX_USES} values in 1 MiB, and names of {MAX_SHARED_NAME_BYTES} bytes"
            );
            Err(InputError::of_setting(self.key, message))
        };
        if json.get().len() > MAX_VALUE_BYTES {
            return too_large();
        }
        if let Some(value) = self.named_value().filter(|_| json.get().starts_with('{')) {
            let mut uses = Vec::new();
            for (name, json) in entries(json.get()).map_err(refusal)? {
                let items = items(parsed(json).map_err(refusal)?, value);
                if uses.len() + items.len() > MAX_USES
                    || (items.len() > 1 && name.len() > MAX_SHARED_NAME_BYTES)
                {
                    return too_large();
                }
                for item in items {
                    uses.push(Given::new(
                        self,
                        &name,
                        &value.text_of(&item).map_err(refusal)?,
                    ));
                }
            }
            return Ok(uses);
        }
        let json = parsed(json).map_err(refusal)?;
        if json.as_array().is_some_and(|items| items.len() > MAX_USES) {
            return too_large();
        }
        let plain = |value: Value, json: &Json| {
            Ok(Given::new(self, "", &value.text_of(json).map_err(refusal)?))
        };
        let text = |json: &Json| Value::Text.text_of(json).map_err(refusal);
        match self.shape {
            Shape::Switch if json == true => Ok(vec![Given::new(self, "", "")]),
            Shape::Switch => Err(refusal(format!(
                "{:.80} is neither true nor false",
                json.to_string()
            ))),
            _ if json == true && !matches!(self.shape, Shape::One(Value::YesOrNo)) => {
                Err(refusal("it takes a value, not true".to_owned()))
            }
            Shape::One(value) => Ok(vec![plain(value, &json)?]),
            Shape::File(_) => Ok(vec![plain(Value::Text, &json)?]),
            Shape::Columns => items(json, Value::Text)
                .iter()
                .map(|item| plain(Value::Text, item))
                .collect(),
            Shape::Each(_, Value::Penalty) => items(json, Value::Text)
                .iter()
                .map(|item| Ok(Given::new(self, &text(item)?, "1")))
                .collect(),
            // As the flag spells it.
            Shape::Each(..) | Shape::Several(..) => {
                let of_item = |item: &Json| match item {
                    Json::String(word) => Given::of_word(self, word),
                    other => Err(refusal(format!(
                        "{:.80} does not say what it is for",
                        other.to_string()
                    ))),
                };
                items(json, Value::Text).iter().map(of_item).collect()
            }
        }
    }

    /// Its value, from all its `uses`.
    pub(super) fn json_of(&self, uses: &[Given]) -> Json {
        let one_or_list = |mut items: Vec<Json>| {
            if items.len() == 1 {
                items.remove(0)
            } else {
                Json::Array(items)
            }
        };
        match self.shape {
            Shape::Switch => json!(true),
            Shape::One(value) => value.json_of(&uses[0].text),
            Shape::Columns | Shape::File(_) => {
                one_or_list(uses.iter().map(|each| json!(each.text)).collect())
            }
            Shape::Each(_, value) | Shape::Several(_, value) => {
                let of_name = |each: &Given| {
                    let namesakes = uses.iter().filter(|other| other.name == each.name);
                    (
                        each.name.clone(),
                        one_or_list(namesakes.map(|other| value.json_of(&other.text)).collect()),
                    )
                };
                Json::Object(uses.iter().map(of_name).collect())
            }
        }
    }

    pub(super) fn example_json(&self) -> Json {
        serde_json::from_str(self.example).expect("a test reads every example")
    }

    /// What follows the flag in its example: a name, if its shape has one, and a value.
    pub(super) fn example_parts(&self) -> (String, String) {
        let example = self.example_json();
        let (name, text) = match (
            self.shape,
            example.as_object().and_then(|object| object.iter().next()),
        ) {
            (Shape::Each(_, value) | Shape::Several(_, value), Some((name, json))) => {
                (name.clone(), value.text_of(json).ok())
            }
            (Shape::One(value), _) => (String::new(), value.text_of(&example).ok()),
            _ => (String::new(), scalar_text(&example)),
        };
        (name, text.unwrap_or_default())
    }

    pub(super) fn example_flag(&self) -> String {
        let flag = self.flag();
        match (self.shape, self.example_parts()) {
            (Shape::Switch, _) => format!("--{flag}"),
            (_, (name, text)) if name.is_empty() => format!("--{flag} {text}"),
            (_, (name, text)) => format!("--{flag} {name}={text}"),
        }
    }
}

/// One value or several, less those that are null.
fn items(json: Json, value: Value) -> Vec<Json> {
    let mut items = match json {
        Json::Array(list) if !value.is_one(&list) => list,
        one => vec![one],
    };
    items.retain(|item| !item.is_null());
    items
}
