//! Each format as it gets damaged: it is read or refused, and never panics.

use super::*;
use crate::model::Problem;

const M3U: &str = "#EXTM3U\n#EXTINF:200 group-title=\"a,b\",Björk - One\na.mp3\n\n#EXTINF:-1,Two\n#EXTALB:X\nb.mp3\n# end\n";
const PLS: &str = "[playlist]\nNumberOfEntries=2\nFile2=b.mp3\nFile1=a.mp3\nTitle1=Björk - One\nLength1=200\nVersion=2\n";
const XSPF: &str = "<?xml version=\"1.0\"?>\n<playlist xmlns=\"http://xspf.org/ns/0/\"><trackList>\n<track><location>a</location><creator>Björk</creator></track>\n<!-- b --><track/>\n</trackList></playlist>\n";
const VLC: &str = "<playlist xmlns='http://xspf.org/ns/0/' xmlns:vlc='videolan.org'><trackList><track><location>a%20b</location><vlc:id>0</vlc:id></track><track><vlc:id>1</vlc:id></track></trackList><extension><vlc:item tid='0'/><vlc:node/></extension></playlist>";
const SECTIONS: &str = "artist;length;rate\n;(s);€\na;30;1.200 €\nTotal;30;\nHour 2\nartist;length;rate\n;(s);€\nb;20;$-\n";
const REPORT: &str =
    "Artist,All\n\nid,artist,length\n,,(s)\n1,a,3:35\n2,b,20\n3,a,1m\nTotal,,295\n(3 rows)\n";

/// A number below a bound each time that it is called.
fn roller(dice: &[u64]) -> impl FnMut(usize) -> usize {
    let roll = |(die, turn): (&u64, u64)| {
        die.wrapping_mul(2 * turn + 1).rotate_left(turn as u32 * 7) as usize >> 8
    };
    let mut rolls = dice.iter().cycle().zip(1u64..).map(roll);
    move |bound| rolls.next().unwrap() % bound
}

fn damage(bytes: &mut Vec<u8>, below: &mut dyn FnMut(usize) -> usize) {
    let pieces: [&[u8]; 30] = [
        b"\"",
        b",",
        b";",
        b"\t",
        b"\n",
        b"\r",
        b" ",
        b"\0",
        b"\xff",
        b"\xc3",
        b"-",
        b"0",
        b"99999999999999999999",
        b"1e999",
        b"[",
        b"}",
        b"#",
        b":",
        b"\n\n",
        b"sep=,\n",
        b"{",
        b"=",
        b"<",
        b"%",
        b"Total",
        b"\xc3\xa9",
        b".0",
        b"NA",
        b"\xc2\xa0",
        b"1",
    ];
    let at = below(bytes.len() + 1);
    let from = below(bytes.len() + 1);
    let inserted = match below(8) {
        0 => bytes[from..bytes.len().min(from + below(30))].to_vec(),
        1 => (0..below(6)).map(|_| below(256) as u8).collect(),
        2 | 3 => Vec::new(),
        _ => pieces[below(pieces.len())].to_vec(),
    };
    bytes.splice(
        at..bytes.len().min(at + below(24).saturating_sub(12).pow(2)),
        inserted,
    );
}

/// Damages one of `samples`, which must then be refused with a reason, or read and written back.
fn survives(samples: &[(&str, &str)], dice: &[u64]) {
    let mut below = roller(dice);
    let (text, flags) = samples[below(samples.len())];
    let mut bytes = saved_forms(text).swap_remove(below(20).saturating_sub(10));
    for _ in dice.iter() {
        damage(&mut bytes, &mut below);
    }
    let target = [None, Some("o.csv"), Some("o.json"), Some("o.pls")][below(4)];
    is_read_or_refused(&bytes, flags, target);
}

/// A workbook with a merged range, a formula, number formats, and a hidden row and column.
fn workbook_parts() -> Vec<(String, Vec<u8>)> {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    let format = |code: &str| rust_xlsxwriter::Format::new().set_num_format(code);
    sheet.write_row(0, 0, ["id", "artist", "length"]).unwrap();
    sheet
        .merge_range(1, 1, 2, 1, "Björk", &Default::default())
        .unwrap();
    sheet
        .write(
            3,
            1,
            rust_xlsxwriter::Formula::new("=B2").set_result("Björk"),
        )
        .unwrap();
    for row in 1..4 {
        sheet
            .write_with_format(row, 0, row, &format("00000"))
            .unwrap();
        sheet
            .write_with_format(row, 2, 0.002 * f64::from(row), &format("[h]:mm:ss"))
            .unwrap();
    }
    sheet
        .set_row_hidden(3)
        .unwrap()
        .set_column_hidden(0)
        .unwrap();
    let mut archive =
        zip::ZipArchive::new(std::io::Cursor::new(book.save_to_buffer().unwrap())).unwrap();
    let mut part = |index| {
        let mut file = archive.by_index(index).ok()?;
        let mut bytes = Vec::new();
        std::io::Read::read_to_end(&mut file, &mut bytes).unwrap();
        Some((file.name().unwrap().to_string(), bytes))
    };
    (0..)
        .map_while(&mut part)
        .filter(|(name, _)| !name.contains("theme") && !name.contains("docProps"))
        .collect()
}

/// Damages the XML inside the archive, where its checksums would otherwise stop the reader.
fn workbook_survives(dice: &[u64]) {
    static PARTS: std::sync::LazyLock<Vec<(String, Vec<u8>)>> =
        std::sync::LazyLock::new(workbook_parts);
    let mut parts = PARTS.clone();
    let mut below = roller(dice);
    let sheet = parts
        .iter()
        .position(|(name, _)| name.ends_with("sheet1.xml"))
        .unwrap();
    for _ in dice {
        let index = [sheet, below(parts.len())][below(2)];
        let xml = &mut parts[index].1;
        // Most damage ends the XML, so half of it changes only a number.
        let digits: Vec<usize> = (0..xml.len())
            .filter(|&at| xml[at].is_ascii_digit())
            .collect();
        match (below(2), digits.get(below(digits.len() + 1))) {
            (0, Some(&at)) => {
                let number = ["0", "7", "-1", "4294967295", "1e308", ""][below(6)];
                xml.splice(at..=at, number.bytes());
            }
            _ => damage(xml, &mut below),
        }
    }
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored).unwrap();
        std::io::Write::write_all(&mut archive, &bytes).unwrap();
    }
    let target = [Some("o.csv"), Some("o.json"), None][below(3)];
    is_read_or_refused(
        &archive.finish().unwrap().into_inner(),
        "--by artist --duration length",
        target,
    );
}

/// Changes single bytes, which leaves the file's offsets as they are.
fn binary_survives(file: &[u8], dice: &[u64], target: &str) {
    let mut bytes = file.to_vec();
    let mut below = roller(dice);
    for _ in dice {
        let at = below(bytes.len());
        bytes[at] = [0, 1, 0x7F, 0xFF, below(256) as u8][below(5)];
    }
    is_read_or_refused(&bytes, "--by artist", Some(target));
}

fn is_read_or_refused(bytes: &[u8], flags: &str, target: Option<&str>) {
    match open(bytes, flags) {
        Ok((spec, document)) => {
            let reversed: Vec<u32> = spec.given_order().into_iter().rev().take(1000).collect();
            let target = target.map(std::path::Path::new);
            assert!(
                document
                    .render(
                        &reversed,
                        &Default::default(),
                        Writing {
                            target,
                            ..Writing::default()
                        }
                    )
                    .is_ok()
            );
            assert!(
                spec.size().objects > 1000
                    || Problem::new(spec)
                        .err()
                        .is_none_or(|error| error.field == "durations")
            );
        }
        Err(error) => assert!(!error.field.is_empty() && !error.message.is_empty()),
    }
}

/// One test for each parser. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make it a longer run.
macro_rules! damaged {
    ($($name:ident: $samples:expr;)*) => {
        proptest! {
            #![proptest_config(seeded(1500))]
            $(#[test]
            fn $name(dice in prop::collection::vec(any::<u64>(), 1..6)) {
                survives(&$samples, &dice);
            })*
        }
    };
}

damaged! {
    damaged_tables_never_panic: [
        (TABLE, BY_ARTIST),
        (TABLE, "--by artist --split artist=, --count id"),
        (REPORT, "--by artist --duration length"),
        (SECTIONS, "--by artist --duration length --take 2 --value rate"),
        (TABLE, "--header no --by 2"),
        ("Show\n,Jazz,Tap\n1,Ann,Bo\n2,Bo,\n", "--wide cast --by cast"),
        ("Who,Jazz,Tap\nAnn,x,\nBo,x,x\n", "--wide cast --by cast"),
    ];
    damaged_fixed_width_never_panics: [
        ("06:00:00 Björk 30\n06:00:30 Queen 15\n", "--by a --duration n --input-layout t:8,:1,a:6,n:2"),
    ];
    damaged_json_never_panics: [
        (JSON, BY_ARTIST),
        (r#"{"list":{"items":[{"a":{"b":[1,2]}},{"a":{"b":2}}]},"n":2}"#, "--by a.b"),
        (r#"{"a":{"0":"x","1":"y"},"b":{"0":1,"1":null}}"#, "--by a"),
        (r#"{"columns":["a"],"data":[["x"],["x"]]}"#, "--by a"),
    ];
    damaged_edges_never_panic: [
        (EDGES, ""),
        (EDGES, "--format edges --header yes"),
        ("3 2\n0 1\n1 2\n", "--format edges"),
        ("# note\n#a b {}\nb c {'weight': 3}\n", ""),
        ("id,u,v,weight\n1,a,b,2\n2,b,c,3\n", "--format edges"),
        (",u,v\n0,a,b\n1,b,c\n", "--format edges"),
    ];
    damaged_matrices_never_panic: [
        (MATRIX, ""),
        (MATRIX, "--format matrix"),
        (EDGES, "--format matrix"),
        ("0\n1 0\n2 3 0\n", "--format matrix"),
        ("-,5,1\n5,-,3\n1,3,-\n", "--format matrix"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", ""),
    ];
    damaged_matrix_market_never_panics: [(MTX, "")];
    damaged_tsplib_never_panics: [
        (TSP, ""),
        (
            "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n\
             EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2 3\n",
            "",
        ),
    ];
    damaged_playlists_never_panic: [
        (M3U, "--by location"),
        (PLS, "--by location"),
        (XSPF, "--by location"),
        (VLC, "--by location"),
        ("#EXTM3U\nx\n#EXTGRP:News\na\nb\n", "--by group"),
    ];
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn damaged_workbooks_never_panic(dice in prop::collection::vec(any::<u64>(), 1..3)) {
        workbook_survives(&dice);
    }

    #[test]
    fn damaged_xls_never_panics(dice in prop::collection::vec(any::<u64>(), 1..9)) {
        binary_survives(include_bytes!("../../../tests/service/songs.xls"), &dice, "o.csv");
    }

    #[test]
    fn damaged_parquet_never_panics(dice in prop::collection::vec(any::<u64>(), 1..3)) {
        let lines = TABLE.lines().map(|line| line.splitn(3, ',').map(str::to_owned).collect());
        binary_survives(&Flat::of_lines(lines).encode(Kind::Parquet).unwrap(), &dice, "o.parquet");
    }
}
