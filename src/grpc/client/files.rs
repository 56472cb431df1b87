//! The calls that carry whole files, which only the command line makes.

use std::sync::Arc;

use super::{Client, Job, Result};
use crate::wire::{CHUNK_BYTES, Part, pb};

impl Client {
    /// Stores a job with the files that `args` name.
    pub(crate) async fn submit_files(
        &self,
        args: Vec<String>,
        files: Arc<Vec<(String, Vec<u8>)>>,
        name: &str,
        request_id: &str,
        priority: i32,
    ) -> Result<Job> {
        let header = pb::Header {
            name: name.to_owned(),
            request_id: request_id.to_owned(),
            priority,
            ..Default::default()
        };
        let pieces = (0..files.len()).flat_map(move |index| {
            let files = files.clone();
            (0..files[index].1.len().max(1))
                .step_by(CHUNK_BYTES)
                .map(move |start| {
                    let (name, bytes) = &files[index];
                    let file = pb::File {
                        name: name.clone(),
                        data: bytes[start..bytes.len().min(start + CHUNK_BYTES)].to_vec(),
                    };
                    Part::Command(pb::Command {
                        files: vec![file],
                        ..Default::default()
                    })
                })
        });
        let opening = [
            Part::Header(header),
            Part::Command(pb::Command {
                args,
                keep_rows: true,
                ..Default::default()
            }),
        ];
        let parts = opening
            .into_iter()
            .chain(pieces)
            .chain([Part::Commit(pb::Commit::default())]);
        let requests =
            tokio_stream::iter(Box::new(parts.map(pb::SubmitJobRequest::from))
                as Box<dyn Iterator<Item = _> + Send>);
        Ok(Job::new(
            self.service()
                .submit_job(self.request(requests))
                .await?
                .into_inner()
                .job,
        ))
    }

    /// The job's file in the new order, and notes on what its format could not hold.
    pub(crate) async fn rows(&self, request: pb::GetRowsRequest) -> Result<pb::GetRowsResponse> {
        let mut service = self.service().max_decoding_message_size(usize::MAX);
        Ok(service.get_rows(self.request(request)).await?.into_inner())
    }
}
