//! Cities have a part of their own, so that a server which does not know them refuses the upload.

use super::answers::{from_number, number_of};
use super::{ENTRIES, pb};
use crate::model::{Cities, InputError, Metric, Spec};

const METRICS: [(Metric, pb::Metric); 4] = [
    (Metric::Rounded, pb::Metric::Rounded),
    (Metric::RoundedUp, pb::Metric::RoundedUp),
    (Metric::Att, pb::Metric::Att),
    (Metric::Geographical, pb::Metric::Geographical),
];

pub(super) fn messages(spec: &Spec) -> impl Iterator<Item = pb::Cities> {
    spec.cities.iter().flat_map(|cities| {
        cities.points.chunks(ENTRIES).map(|points| pb::Cities {
            metric: number_of(&METRICS, cities.metric),
            x: points.iter().map(|point| point[0]).collect(),
            y: points.iter().map(|point| point[1]).collect(),
        })
    })
}

pub(super) fn add(spec: &mut Spec, message: pb::Cities) -> Result<(), InputError> {
    let pb::Cities { metric, x, y } = message;
    let unknown = || {
        InputError::new(
            "cities.metric",
            format!("{metric} is not known to this server; give one that is"),
        )
    };
    let metric = from_number(&METRICS, metric)
        .filter(|_| metric != 0)
        .ok_or_else(unknown)?;
    let cities = spec.cities.get_or_insert(Cities::new(metric, Vec::new()));
    if cities.metric != metric {
        return Err(InputError::new(
            "cities.metric",
            "it differs between parts; give one for all",
        ));
    } else if x.len() != y.len() {
        let message = format!(
            "it has {} entries and x has {}; give equally many",
            y.len(),
            x.len()
        );
        return Err(InputError::new("cities.y", message));
    }
    cities
        .points
        .extend(x.into_iter().zip(y).map(<[f64; 2]>::from));
    Ok(())
}
