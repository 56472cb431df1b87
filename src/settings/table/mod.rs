//! Every setting, once.
//!
//! A job whose files are kept holds its flags in this sequence, and a retry must match it. So a new
//! setting may go anywhere, but the others keep their places.

mod air;
mod breaks;
mod files;
mod problem;
mod rules;
mod search;

use super::setting::{Group, OnPage, Section, Shape};
use super::{Parsed, Setting};

const USUAL: Setting = Setting {
    key: "",
    label: "",
    on_page: OnPage {
        section: Section::Rules,
        help: "",
        instance: "",
    },
    own_on_page: None,
    group: Group::Problem,
    shape: Shape::Switch,
    form: "",
    help: "",
    brief: None,
    example: "true",
    aside: "",
    requires: &[],
    excludes: &[],
    need: None,
    may_take_long: false,
    file: None,
    set: |_, _, _| Ok(()),
};

pub(super) fn all() -> impl Iterator<Item = &'static Setting> + Clone {
    [
        problem::SETTINGS,
        rules::SETTINGS,
        breaks::SETTINGS,
        files::SETTINGS,
        search::SETTINGS,
        air::SETTINGS,
    ]
    .into_iter()
    .flatten()
}

fn assign<T>(field: &mut T, value: T) -> Parsed<()> {
    *field = value;
    Ok(())
}

fn put<T>(field: &mut Option<T>, value: T) -> Parsed<()> {
    assign(field, Some(value))
}

fn add<T>(list: &mut Vec<T>, value: T) -> Parsed<()> {
    list.push(value);
    Ok(())
}
