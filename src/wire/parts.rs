//! The three calls that take an upload have a request type each; this is what they share.

use super::pb;

#[derive(Debug)]
pub(crate) enum Part {
    Header(pb::Header),
    Chunk(Box<pb::Chunk>),
    Rules(Box<pb::Rules>),
    Cities(pb::Cities),
    Command(pb::Command),
    Commit(pb::Commit),
    Stop,
}

macro_rules! conversions {
    ($request:ident, $module:ident $(, $stop:ident)?) => {
        impl From<pb::$request> for Option<Part> {
            fn from(request: pb::$request) -> Self {
                Some(match request.part? {
                    pb::$module::Part::Header(header) => Part::Header(header),
                    pb::$module::Part::Chunk(chunk) => Part::Chunk(Box::new(chunk)),
                    pb::$module::Part::Rules(rules) => Part::Rules(Box::new(rules)),
                    pb::$module::Part::Cities(cities) => Part::Cities(cities),
                    pb::$module::Part::Command(command) => Part::Command(command),
                    pb::$module::Part::Commit(commit) => Part::Commit(commit),
                    $(pb::$module::Part::$stop(_) => Part::Stop,)?
                })
            }
        }

        impl From<Part> for pb::$request {
            fn from(part: Part) -> Self {
                let part = match part {
                    Part::Header(header) => Some(pb::$module::Part::Header(header)),
                    Part::Chunk(chunk) => Some(pb::$module::Part::Chunk(*chunk)),
                    Part::Rules(rules) => Some(pb::$module::Part::Rules(*rules)),
                    Part::Cities(cities) => Some(pb::$module::Part::Cities(cities)),
                    Part::Command(command) => Some(pb::$module::Part::Command(command)),
                    Part::Commit(commit) => Some(pb::$module::Part::Commit(commit)),
                    Part::Stop => None$(.or(Some(pb::$module::Part::$stop(pb::Stop {}))))?,
                };
                Self { part }
            }
        }
    };
}
conversions!(SolveStreamRequest, solve_stream_request, Stop);
conversions!(EvaluateRequest, evaluate_request);
conversions!(SubmitJobRequest, submit_job_request);
