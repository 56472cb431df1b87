//! A problem as a header and chunks.

use prost::Message;

use super::answers::{from_number, number_of};
use super::{ENTRIES, Part, fitting, internal, options_of, pb, rules};
use crate::model::{Attribute, InputError, Objective, Spec};
use crate::search::{Options, draw_seed};

const OBJECTIVES: [(Objective, pb::Objective); 6] = [
    (Objective::Distance, pb::Objective::Distance),
    (Objective::Distance, pb::Objective::Unspecified),
    (Objective::Adjacent, pb::Objective::Adjacent),
    (Objective::Even, pb::Objective::Even),
    (Objective::Closest, pb::Objective::Closest),
    (Objective::Random, pb::Objective::Random),
];
const MAX_ATTRIBUTES: usize = 1000;
const MAX_NAME_BYTES: usize = 256;

/// All that an upload says. An order to evaluate travels as the options' start.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Upload {
    pub spec: Spec,
    pub options: Options,
    pub name: String,
    pub request_id: String,
}

fn text_chunks(mut texts: &[String]) -> impl Iterator<Item = Vec<String>> {
    std::iter::from_fn(move || {
        texts
            .split_off(..fitting(texts.iter().map(String::as_str)))
            .map(<[_]>::to_vec)
    })
}

impl Upload {
    fn header(&self) -> pb::Header {
        let spec = &self.spec;
        let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        let attribute = |own: &Attribute| pb::Attribute {
            name: own.name.clone(),
            penalty: Some(own.penalty),
            min_gap: own.min_gap,
            ..Default::default()
        };
        pb::Header {
            rows: narrow(spec.rows),
            history: narrow(spec.history),
            attributes: spec.attributes.iter().map(attribute).collect(),
            objective: number_of(&OBJECTIVES, spec.objective),
            cyclic: spec.cyclic,
            options: Some(pb::SearchOptions {
                keep_seed: spec.objective.cost().is_chance(),
                ..(&self.options).into()
            }),
            name: self.name.clone(),
            request_id: self.request_id.clone(),
        }
    }

    fn chunks(&self) -> impl Iterator<Item = pb::Chunk> {
        let spec = &self.spec;
        let empty = pb::Chunk::default;
        let memberships = (0..).zip(&spec.attributes).flat_map(|(attribute, own)| {
            let names = text_chunks(&own.values).map(move |value_names| pb::Memberships {
                attribute,
                value_names,
                ..Default::default()
            });
            names.chain(own.members.chunks(ENTRIES).map(move |members| {
                let (rows, values) = members.iter().copied().unzip();
                pb::Memberships {
                    attribute,
                    rows,
                    values,
                    value_names: Vec::new(),
                }
            }))
        });
        let pairs = spec.pairs.chunks(ENTRIES).map(|pairs| {
            let (first, second, penalties) = pairs.iter().copied().collect();
            pb::Pairs {
                first,
                second,
                penalties,
            }
        });
        let pins = spec.pins.chunks(ENTRIES).map(|pins| {
            let (rows, positions) = pins.iter().copied().unzip();
            pb::Pins { rows, positions }
        });
        let order = self
            .options
            .start
            .iter()
            .flat_map(|order| order.chunks(ENTRIES));
        let chunks = text_chunks(&spec.ids)
            .map(move |ids| pb::Chunk { ids, ..empty() })
            .chain(spec.counts.chunks(ENTRIES).map(move |counts| pb::Chunk {
                counts: counts.to_vec(),
                ..empty()
            }))
            .chain(memberships.map(move |memberships| pb::Chunk {
                memberships: Some(memberships),
                ..empty()
            }))
            .chain(pairs.map(move |pairs| pb::Chunk {
                pairs: Some(pairs),
                ..empty()
            }))
            .chain(spec.matrix.chunks(ENTRIES).map(move |matrix| pb::Chunk {
                matrix: matrix.to_vec(),
                ..empty()
            }))
            .chain(pins.map(move |pins| pb::Chunk {
                pins: Some(pins),
                ..empty()
            }))
            .chain(order.map(move |order| pb::Chunk {
                order: order.to_vec(),
                ..empty()
            }));
        (0..)
            .zip(chunks)
            .map(|(sequence, chunk)| pb::Chunk { sequence, ..chunk })
    }

    /// The header, the rules, the chunks and the commit.
    pub fn parts(&self) -> impl Iterator<Item = Part> {
        let mut chunks = self.chunks().fuse();
        let mut sent = Some(0);
        let rest = std::iter::from_fn(move || match chunks.next() {
            Some(chunk) => {
                sent = Some(chunk.sequence + 1);
                Some(Part::Chunk(Box::new(chunk)))
            }
            None => sent
                .take()
                .map(|chunks| Part::Commit(pb::Commit { chunks })),
        });
        let rules =
            rules::messages(&self.spec, &self.options).map(|rules| Part::Rules(Box::new(rules)));
        std::iter::once(Part::Header(self.header()))
            .chain(rules)
            .chain(rest)
    }

    /// The same bytes however the upload was chunked when it arrived.
    pub fn encode(&self) -> Vec<u8> {
        let empty = internal::StoredProblem::default;
        let mut bytes = internal::StoredProblem {
            header: Some(self.header()),
            ..empty()
        }
        .encode_to_vec();
        // Protobuf merges messages that follow each other, so only one chunk is held at a time.
        let chunks = self.chunks().map(|chunk| internal::StoredProblem {
            chunks: vec![chunk],
            ..empty()
        });
        let rules =
            rules::messages(&self.spec, &self.options).map(|rules| internal::StoredProblem {
                rules: vec![rules],
                ..empty()
            });
        for part in chunks.chain(rules) {
            bytes.extend(part.encode_to_vec());
        }
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, InputError> {
        let stored = internal::StoredProblem::decode(bytes)
            .map_err(|error| InputError::new("stored problem", error.to_string()))?;
        let mut assembler = Assembler::new(stored.header.unwrap_or_default())?;
        for chunk in stored.chunks {
            assembler.add(chunk)?;
        }
        for rules in stored.rules {
            assembler.add_rules(rules)?;
        }
        Ok(assembler.upload)
    }
}

pub(crate) fn objective_of(number: i32) -> Result<Objective, InputError> {
    from_number(&OBJECTIVES, number).ok_or_else(|| {
        InputError::new("objective", format!("{number} is not known to this server"))
    })
}

/// A random order gets a seed of its own if it has none. A retried request must get the same one.
pub(crate) fn seed_of(
    objective: Objective,
    options: Option<pb::SearchOptions>,
    request_id: &str,
) -> u64 {
    let pb::SearchOptions {
        seed, keep_seed, ..
    } = options.unwrap_or_default();
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    match objective {
        Objective::Random if seed == 0 && !keep_seed && request_id.is_empty() => draw_seed(),
        Objective::Random if seed == 0 && !keep_seed => {
            request_id.bytes().fold(0xcbf2_9ce4_8422_2325, fnv) % (1 << 53)
        }
        _ => seed,
    }
}

pub(crate) fn check_name(field: &str, name: &str) -> Result<(), InputError> {
    match name.len() {
        ..=MAX_NAME_BYTES => Ok(()),
        length => Err(InputError::new(
            field,
            format!("it has {length} bytes; use at most {MAX_NAME_BYTES}"),
        )),
    }
}

/// The `index`th attribute of a request, without its members.
pub(crate) fn attribute_of(index: usize, message: &pb::Attribute) -> Result<Attribute, InputError> {
    if index >= MAX_ATTRIBUTES {
        return Err(InputError::new(
            "attributes",
            format!("use at most {MAX_ATTRIBUTES}"),
        ));
    }
    check_name(&format!("attributes[{index}].name"), &message.name)?;
    Ok(Attribute {
        min_gap: message.min_gap,
        ..Attribute::new(&message.name, message.penalty.unwrap_or(1.0))
    })
}

/// Puts an upload together. It checks the framing; `Problem::new` checks the contents.
#[derive(Debug)]
pub(crate) struct Assembler {
    upload: Upload,
    chunks: u32,
}

impl Assembler {
    pub fn new(header: pb::Header) -> Result<Self, InputError> {
        check_name("name", &header.name)?;
        check_name("request_id", &header.request_id)?;
        if let Some(index) = header
            .attributes
            .iter()
            .position(|attribute| !attribute.separator.is_empty() || !attribute.blanks.is_empty())
        {
            return Err(InputError::new(
                format!("attributes[{index}]"),
                "separator and blanks are for Solve; in an upload, send one membership for each value and none for a blank",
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
        };
        Ok(Self { upload, chunks: 0 })
    }

    pub fn options(&self) -> &Options {
        &self.upload.options
    }

    pub fn add_rules(&mut self, message: pb::Rules) -> Result<(), InputError> {
        rules::add(&mut self.upload.spec, &mut self.upload.options, message)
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
        Ok(self.upload)
    }
}
