//! A problem as a header and chunks.

use prost::Message;

use super::answers::{from_number, number_of};
use super::{Assembler, ENTRIES, Part, cities, fitting, internal, pb, rules};
use crate::model::{Attribute, InputError, Objective, Spec};
use crate::search::{Options, default_seed};

const OBJECTIVES: [(Objective, pb::Objective); 7] = [
    (Objective::Distance, pb::Objective::Distance),
    (Objective::Distance, pb::Objective::Unspecified),
    (Objective::Adjacent, pb::Objective::Adjacent),
    (Objective::Even, pb::Objective::Even),
    (Objective::Closest, pb::Objective::Closest),
    (Objective::Random, pb::Objective::Random),
    (Objective::Time, pb::Objective::Time),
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
    pub strict: bool,
    /// A job's.
    pub priority: i32,
    pub fingerprint: String,
    pub background: Option<pb::Background>,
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
            strict: self.strict,
            priority: self.priority,
            // These are no part of the content, which a retry must match.
            fingerprint: String::new(),
            background: None,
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
        let header = pb::Header {
            background: self.background.clone(),
            ..self.header()
        };
        std::iter::once(Part::Header(header))
            .chain(rules)
            .chain(cities::messages(&self.spec).map(Part::Cities))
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
        let cities = cities::messages(&self.spec).map(|cities| internal::StoredProblem {
            cities: vec![cities],
            ..empty()
        });
        for part in chunks.chain(rules).chain(cities) {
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
        for cities in stored.cities {
            assembler.add_cities(cities)?;
        }
        Ok(assembler.finish())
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
    if seed != 0 || keep_seed {
        seed
    } else {
        default_seed(objective, request_id)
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
