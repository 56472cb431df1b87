//! An upload from its parts, as they arrive.

use super::{
    Upload, attribute_of, check_name, cities, objective_of, options_of, pb, rules, seed_of,
};
use crate::model::{InputError, Spec};
use crate::search::Options;

/// Puts an upload together. It checks the framing; `Problem::new` checks the contents.
#[derive(Debug)]
pub(crate) struct Assembler {
    upload: Upload,
    continuations: rules::Continuations,
    chunks: u32,
}

impl Assembler {
    pub fn new(header: pb::Header) -> Result<Self, InputError> {
        check_name("name", &header.name)?;
        check_name("request_id", &header.request_id)?;
        check_name("fingerprint", &header.fingerprint)?;
        if let Some(background) = &header.background {
            background.check()?;
        }
        if let Some(index) = header.attributes.iter().position(|attribute| {
            !attribute.separator.is_empty() || !attribute.blanks.is_empty() || attribute.exact
        }) {
            return Err(InputError::new(
                format!("attributes[{index}]"),
                "separator, blanks and exact are for Solve; in an upload, send one membership for each value and none for a blank",
            ));
        }
        let spec = Spec {
            rows: header.rows as usize,
            history: header.history as usize,
            attributes: header
                .attributes
                .iter()
                .enumerate()
                .map(|(index, message)| attribute_of(index, message))
                .collect::<Result<_, _>>()?,
            objective: objective_of(header.objective)?,
            cyclic: header.cyclic,
            ..Spec::default()
        };
        let options = Options {
            seed: seed_of(spec.objective, header.options, &header.request_id),
            ..options_of(header.options)?
        };
        let upload = Upload {
            spec,
            options,
            name: header.name,
            request_id: header.request_id,
            strict: header.strict,
            priority: header.priority,
            fingerprint: header.fingerprint,
            background: header.background,
        };
        Ok(Self {
            upload,
            continuations: rules::Continuations::default(),
            chunks: 0,
        })
    }

    pub fn options(&self) -> &Options {
        &self.upload.options
    }

    pub fn add_rules(&mut self, message: pb::Rules) -> Result<(), InputError> {
        let Upload { spec, options, .. } = &mut self.upload;
        rules::add(spec, options, &mut self.continuations, message)
    }

    pub fn add_cities(&mut self, message: pb::Cities) -> Result<(), InputError> {
        cities::add(&mut self.upload.spec, message)
    }

    pub fn add(&mut self, chunk: pb::Chunk) -> Result<(), InputError> {
        let spec = &mut self.upload.spec;
        let number = self.chunks;
        let fault = |field: &str, message: String| {
            InputError::new(format!("chunks[{number}].{field}"), message)
        };
        let parallel = |field: &str, length: usize, expected: usize| {
            if length == expected {
                return Ok(());
            }
            let message = format!(
                "it has {length} entries and the array beside it has {expected}; give equally many"
            );
            Err(fault(field, message))
        };
        if chunk.sequence != number {
            return Err(fault(
                "sequence",
                format!(
                    "it is {} where {number} was due; number the chunks from 0 and send them in turn",
                    chunk.sequence
                ),
            ));
        }
        spec.ids.extend(chunk.ids);
        spec.counts.extend(chunk.counts);
        spec.matrix.extend(chunk.matrix);
        if let Some(memberships) = chunk.memberships {
            parallel(
                "memberships.values",
                memberships.values.len(),
                memberships.rows.len(),
            )?;
            let unknown = || {
                fault(
                    "memberships.attribute",
                    format!(
                        "the header has no attribute {}; they are numbered from 0",
                        memberships.attribute
                    ),
                )
            };
            let attribute = spec
                .attributes
                .get_mut(memberships.attribute as usize)
                .ok_or_else(unknown)?;
            attribute
                .members
                .extend(memberships.rows.into_iter().zip(memberships.values));
            attribute.values.extend(memberships.value_names);
        }
        if let Some(mut pairs) = chunk.pairs {
            if pairs.penalties.is_empty() {
                pairs.penalties = vec![1.0; pairs.first.len()];
            }
            parallel("pairs.second", pairs.second.len(), pairs.first.len())?;
            parallel("pairs.penalties", pairs.penalties.len(), pairs.first.len())?;
            spec.pairs.extend(
                pairs
                    .first
                    .into_iter()
                    .zip(pairs.second)
                    .zip(pairs.penalties)
                    .map(|((a, b), penalty)| (a, b, penalty)),
            );
        }
        if let Some(pins) = chunk.pins {
            parallel("pins.positions", pins.positions.len(), pins.rows.len())?;
            spec.pins.extend(pins.rows.into_iter().zip(pins.positions));
        }
        if !chunk.order.is_empty() {
            self.upload
                .options
                .start
                .get_or_insert_default()
                .extend(chunk.order);
        }
        self.chunks += 1;
        Ok(())
    }

    pub fn commit(self, commit: pb::Commit) -> Result<Upload, InputError> {
        if commit.chunks != self.chunks {
            return Err(InputError::new(
                "commit.chunks",
                format!(
                    "it is {} and {} arrived; send the whole upload again",
                    commit.chunks, self.chunks
                ),
            ));
        }
        Ok(self.finish())
    }

    pub(super) fn finish(mut self) -> Upload {
        self.continuations.join(&mut self.upload.spec.rules);
        self.upload
    }
}
