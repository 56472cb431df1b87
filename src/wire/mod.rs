//! Protobuf messages, and their conversion to and from the model. The service, the stores and the
//! cluster all speak these.

mod answers;
mod assembler;
mod background;
mod changes;
mod cities;
mod explanations;
mod options;
mod orders;
mod parts;
mod rules;
mod upload;

pub(crate) use assembler::Assembler;
pub(crate) use background::first_notes;
pub(crate) use options::options_of;
pub(crate) use orders::Gathered;
pub(crate) use parts::Part;
pub(crate) use rules::{break_of, duration_of, number_of_kind, span_of};
pub(crate) use upload::{Upload, attribute_of, check_name, objective_of, seed_of};

#[allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    reason = "generated code"
)]
mod generated {
    pub mod v1 {
        tonic::include_proto!("deconflict.v1");
    }
    pub mod internal {
        pub mod v1 {
            tonic::include_proto!("deconflict.internal.v1");
        }
    }
}

pub(crate) use generated::internal::v1 as internal;
pub(crate) use generated::v1 as pb;

/// The public API's descriptors, for reflection.
pub(crate) const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The same with the dashboard's own calls.
pub(crate) const PAGE_DESCRIPTORS: &[u8] =
    include_bytes!(concat!(env!("OUT_DIR"), "/page-descriptors.bin"));

/// The size that chunks aim for, well under gRPC's usual limit of 4 MiB.
pub(crate) const CHUNK_BYTES: usize = 1 << 20;
/// The most entries in a chunk; each takes up to 18 bytes.
const ENTRIES: usize = CHUNK_BYTES / 18;

/// How many leading texts fit in a chunk; at least one.
fn fitting<'a>(texts: impl Iterator<Item = &'a str>) -> usize {
    let mut bytes = 0;
    let mut count = 0;
    for text in texts {
        bytes += text.len() + 10;
        if bytes > CHUNK_BYTES {
            break;
        }
        count += 1;
    }
    count.max(1)
}
