//! SMPTE timecodes: `00:00:29:24`, and for drop-frame `00:00:59;28`.

type Parsed<T> = Result<T, String>;

const TEN_MINUTES: i64 = 600_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct FrameRate {
    /// How many frames a second of timecode counts.
    frames: i64,
    /// Whether those take 1.001 seconds, as in NTSC.
    is_slow: bool,
}

impl FrameRate {
    /// `25`, `29.97` or `30000/1001`.
    pub fn parse(text: &str) -> Parsed<Self> {
        let (frames, seconds) = text.split_once('/').unwrap_or((text, "1"));
        let [frames, seconds] = [frames, seconds].map(|part| part.trim().parse::<f64>());
        let rate = frames.unwrap_or(0.0) / seconds.unwrap_or(1.0e9);
        let whole = rate.round();
        let is_slow = (rate - whole / 1.001).abs() < 0.005;
        if !(10.0..=120.0).contains(&whole) || !(is_slow || rate == whole) {
            return Err(format!(
                "{text:?} is not a frame rate such as 24, 25, 29.97 or 50"
            ));
        }
        Ok(Self {
            frames: whole as i64,
            is_slow,
        })
    }

    /// Rounded down, so that rows which fill a break to the frame fit in it.
    fn milliseconds(self, frames: i64) -> i64 {
        frames * (1000 + i64::from(self.is_slow)) / self.frames
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Timecode<'a> {
    text: &'a str,
    minutes: i64,
    seconds: i64,
    frames: i64,
    drops_frames: bool,
}

impl<'a> Timecode<'a> {
    /// `None` unless the text has the shape of one.
    pub fn of(text: &'a str) -> Option<Self> {
        let mut parts = text.split([':', ';']).map(|part| {
            let is_number = part.len() <= 3 && part.bytes().all(|byte| byte.is_ascii_digit());
            part.parse::<i64>().ok().filter(|_| is_number)
        });
        let [hours, minutes, seconds, frames] = std::array::from_fn(|_| parts.next().flatten());
        let timecode = Self {
            text,
            minutes: 60 * hours? + minutes.filter(|&minutes| minutes < 60)?,
            seconds: seconds.filter(|&seconds| seconds < 60)?,
            frames: frames?,
            drops_frames: text.contains(';'),
        };
        parts.next().is_none().then_some(timecode)
    }

    /// How long its frames last.
    pub fn length(self, rate: Option<FrameRate>) -> Parsed<i64> {
        let Self { text, minutes, .. } = self;
        let rate = rate.ok_or_else(|| {
            format!(
                "{text:?} could count days or frames; \
                 give --frame-rate for a timecode, or write hours, minutes and seconds"
            )
        })?;
        // Each minute skips its first numbers, but for every tenth.
        let skipped = match (self.drops_frames, rate.is_slow, rate.frames % 30) {
            (false, ..) => 0,
            (true, true, 0) => rate.frames / 15,
            (true, ..) => {
                return Err(format!(
                    "{text:?} is drop-frame, which needs --frame-rate 29.97 or 59.94"
                ));
            }
        };
        if self.frames >= rate.frames {
            let last = rate.frames - 1;
            return Err(format!(
                "{text:?} has too many frames, for they count to {last}; check --frame-rate"
            ));
        } else if minutes % 10 != 0 && self.seconds == 0 && self.frames < skipped {
            return Err(format!(
                "{text:?} is a number that drop-frame skips; that minute begins at ;{skipped:02}"
            ));
        }
        let numbers = (60 * minutes + self.seconds) * rate.frames + self.frames;
        Ok(rate.milliseconds(numbers - skipped * (minutes - minutes / 10)))
    }

    /// Drop-frame meets the clock every ten minutes, so 06:00:00;00 is 6:00 and not 22 ms before.
    pub fn time_of_day(self, rate: Option<FrameRate>) -> Parsed<i64> {
        if !self.drops_frames {
            return self.length(rate);
        }
        let rest = Self {
            minutes: self.minutes % 10,
            ..self
        };
        Ok(self.minutes / 10 * TEN_MINUTES + rest.length(rate)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn length(text: &str, rate: &str) -> Parsed<i64> {
        let timecode = Timecode::of(text).ok_or("no timecode")?;
        timecode.length(Some(FrameRate::parse(rate)?))
    }

    /// Numbers the frames one by one, as the standard does.
    #[test]
    fn every_drop_frame_number_of_an_hour_is_the_time_of_its_frame() {
        for (rate, in_a_second, skipped) in [("29.97", 30, 2), ("60000/1001", 60, 4)] {
            let mut frame = 0;
            for number in 0..61 * 60 * in_a_second {
                let [minute, second] = [number / in_a_second / 60, number / in_a_second % 60];
                let frames = number % in_a_second;
                let text = format!(
                    "{:02}:{:02}:{second:02};{frames:02}",
                    minute / 60,
                    minute % 60
                );
                if second == 0 && frames < skipped && minute % 10 != 0 {
                    assert!(length(&text, rate).unwrap_err().contains("skips"), "{text}");
                    continue;
                }
                assert_eq!(
                    length(&text, rate),
                    Ok(frame * 1001 / in_a_second),
                    "{text}"
                );
                frame += 1;
            }
        }
        assert_eq!(length("01:00:00;00", "29.97"), Ok(3_599_996));
    }

    #[test]
    fn other_timecodes_count_every_frame() {
        assert_eq!(length("00:00:29:24", "25"), Ok(29_960));
        assert_eq!(length("01:00:00:00", "29.97"), Ok(3_603_600));
        assert_eq!(length("00:00:30:00", "23.976"), Ok(30_030));
        for (text, rate) in [
            ("00:00:29:25", "25"),
            ("0:0:30;00", "25"),
            ("0:0:1:0", "26.5"),
        ] {
            assert!(length(text, rate).is_err(), "{text} at {rate}");
        }
    }

    #[test]
    fn a_drop_frame_time_of_day_keeps_to_the_clock() {
        let time = |text| {
            let timecode = Timecode::of(text).unwrap();
            timecode.time_of_day(FrameRate::parse("29.97").ok())
        };
        assert_eq!(time("06:00:00;00"), Ok(21_600_000));
        assert_eq!(time("06:01:00;02"), Ok(21_660_060));
    }
}
