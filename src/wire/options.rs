use super::pb;
use crate::model::InputError;
use crate::search::{Algorithm, Options};

impl From<&Options> for pb::SearchOptions {
    fn from(options: &Options) -> Self {
        let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        Self {
            // The proto lists the algorithms in the same sequence, after its unspecified value.
            algorithm: options.algorithm as i32 + 1,
            time_limit: options.time_limit.and_then(|limit| limit.try_into().ok()),
            work_limit: options.work_limit,
            seed: options.seed,
            partitions: options.partitions.map_or(0, narrow),
            threads: options.threads.map_or(0, narrow),
            look_ahead: narrow(options.look_ahead),
            block_size: narrow(options.block_size),
            keep_seed: false,
            brief: options.brief,
        }
    }
}

pub(crate) fn options_of(message: Option<pb::SearchOptions>) -> Result<Options, InputError> {
    let message = message.unwrap_or_default();
    let defaults = Options::default();
    let given = |count: u32| (count > 0).then_some(count as usize);
    let algorithm = usize::try_from(message.algorithm)
        .ok()
        .and_then(|number| Algorithm::NAMES.get(number.saturating_sub(1)));
    let time_limit = message.time_limit.map(TryInto::try_into).transpose();
    let options = Options {
        algorithm: algorithm
            .ok_or_else(|| {
                InputError::new(
                    "options.algorithm",
                    format!("{} is not known to this server", message.algorithm),
                )
            })?
            .0,
        time_limit: time_limit
            .map_err(|_| InputError::new("options.time_limit", "give a time above zero"))?,
        work_limit: message.work_limit,
        seed: message.seed,
        threads: given(message.threads),
        partitions: given(message.partitions),
        start: None,
        start_breaks: None,
        start_lost: Vec::new(),
        look_ahead: given(message.look_ahead).unwrap_or(defaults.look_ahead),
        block_size: given(message.block_size).unwrap_or(defaults.block_size),
        brief: message.brief,
        omits_worst: false,
    };
    options
        .check()
        .map_err(|error| InputError::new(format!("options.{}", error.field), error.message))?;
    Ok(options)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_algorithm_has_the_same_name_in_the_proto() {
        for (algorithm, name) in Algorithm::NAMES {
            let message = pb::SearchOptions::from(&Options {
                algorithm,
                ..Options::default()
            });
            assert_eq!(
                message.algorithm().as_str_name(),
                format!("ALGORITHM_{}", name.replace('-', "_").to_uppercase())
            );
            assert_eq!(options_of(Some(message)).unwrap().algorithm.name(), name);
        }
    }
}
