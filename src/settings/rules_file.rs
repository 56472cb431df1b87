//! The object of settings in a file, as TOML or JSON.

use std::path::{Component, Path, PathBuf};

use serde_json::value::RawValue;
use serde_json::{Map, Value as Json};

use super::{Parsed, Result, Stated};
use crate::formats::{Files, Notes};
use crate::model::InputError;

pub(super) fn ending(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase()
}

/// The object's text in JSON, and the file's name for errors.
pub(super) fn read(path: &Path, files: &Files, notes: &mut Notes) -> Result<(String, String)> {
    let source = files.open(path)?;
    let name = source.name().to_owned();
    let text = source
        .into_text(notes)?
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if ending(path) == "json" || text.trim_start().starts_with('{') {
        return match serde_json::from_str::<&RawValue>(&text) {
            Ok(_) => Ok((text, name)),
            Err(error) => Err(InputError::at_line(
                &name,
                error.line(),
                format!("this is not valid JSON: {error}"),
            )),
        };
    }
    let table = text.parse::<toml::Table>().map_err(|error| {
        let before = text
            .get(..error.span().map_or(0, |span| span.start))
            .unwrap_or(&text);
        let message = format!("this is not valid TOML: {}", error.message().trim_end());
        InputError::at_line(&name, before.matches('\n').count() + 1, message)
    })?;
    Ok((json_of(toml::Value::Table(table)).to_string(), name))
}

fn json_of(value: toml::Value) -> Json {
    match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) if number.is_finite() => number.into(),
        toml::Value::Float(number) => number.to_string().into(),
        toml::Value::Boolean(yes) => yes.into(),
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(json_of).collect(),
        toml::Value::Table(table) => table
            .into_iter()
            .map(|(key, value)| (key, json_of(value)))
            .collect(),
    }
}

/// TOML has no null, and a cell that is left out is as blank.
pub(super) fn toml_of(json: &Json) -> Option<toml::Value> {
    Some(match json {
        Json::Null => return None,
        Json::Bool(yes) => (*yes).into(),
        Json::Number(number) if number.is_f64() => number.as_f64()?.into(),
        Json::Number(number) => number
            .as_i64()
            .map_or_else(|| number.to_string().into(), Into::into),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => toml::Value::Array(items.iter().filter_map(toml_of).collect()),
        Json::Object(object) => toml::Value::Table(
            object
                .iter()
                .filter_map(|(key, json)| Some((key.clone(), toml_of(json)?)))
                .collect(),
        ),
    })
}

pub(super) fn toml_text(object: &Map<String, Json>) -> String {
    let line = |(key, json): (&String, &Json)| Some(format!("{key} = {}\n", toml_of(json)?));
    object.iter().filter_map(line).collect()
}

fn text_of(object: &Map<String, Json>, path: &Path) -> Parsed<String> {
    match ending(path).as_str() {
        "json" => Ok(format!("{:#}\n", Json::Object(object.clone()))),
        "toml" => Ok(toml_text(object)),
        _ => Err("the name does not say which form is meant; end it in .toml or .json".to_owned()),
    }
}

/// The way from a folder to a file, through no link that could lead elsewhere.
fn relative(file: &Path, folder: &Path) -> Option<PathBuf> {
    let real = |folder: &Path| Path::new(".").join(folder).canonicalize().ok();
    let from = real(folder)?;
    let to = real(file.parent()?)?;
    let shared = from
        .components()
        .zip(to.components())
        .take_while(|(a, b)| a == b)
        .count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    Some(PathBuf::from_iter(up.chain(to.components().skip(shared))).join(file.file_name()?))
}

impl Stated {
    /// The text of a rules file that is to be saved at `path`.
    pub fn to_rules_file(&self, path: &Path) -> Parsed<String> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let object = self.to_object(|file| {
            let near = relative(file, folder).filter(|_| file.is_relative());
            near.as_deref()
                .unwrap_or(file)
                .to_string_lossy()
                .into_owned()
        });
        text_of(&object, path)
    }
}
