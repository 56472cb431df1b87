//! Each format as people save it.

mod damaged;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const TABLE: &str = "id,artist,plays\n1,Beyoncé,2\n2,\"Earth, Wind\",1\n3,beyoncé,1\n4,\"Earth, Wind\",3\n5,Björk,\n";
const EDGES: &str = "source,target,weight\na,b,1.5\na,c,2\nb,d,3\nc,d,4\n";
const MATRIX: &str = ",a,b,c,d\na,0,1.5,2,0\nb,1.5,0,0,3\nc,2,0,0,4\nd,0,3,4,0\n";
const MTX: &str = "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 4\n2 1 1.5\n3 1 2\n4 2 3\n4 3 4\n";
const TSP: &str = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 10 0\n3 10 31.2\nEOF\n";
const JSON: &str = r#"[{"id":1,"artist":"Beyoncé"},{"id":2,"artist":"Earth, Wind"},{"id":3,"Artist":["beyoncé"]},{"id":4,"artist":"Earth, Wind"},{"id":5,"artist":"Björk"}]"#;
const BY_ARTIST: &str = "--id id --by artist";
const GRAPH: [(u32, u32, f64); 4] = [(1, 0, 1.5), (2, 0, 2.0), (3, 1, 3.0), (3, 2, 4.0)];

fn open(bytes: impl AsRef<[u8]>, flags: &str) -> Result<(Spec, Document)> {
    let words = flags.split_whitespace().chain(["in"]);
    let flags = crate::settings::Flags::from_words(words).unwrap();
    let statement = flags
        .statement(Files::default(), Default::default())
        .unwrap();
    read(
        Source {
            name: "in".to_owned(),
            bytes: bytes.as_ref().to_vec(),
        },
        None,
        &statement.settings,
        &mut Notes::new(),
    )
    .map(|loaded| (loaded.spec, loaded.document))
}

#[track_caller]
fn spec(bytes: impl AsRef<[u8]>, flags: &str) -> Spec {
    open(bytes, flags).unwrap().0
}

fn pairs(bytes: impl AsRef<[u8]>, flags: &str) -> Vec<(u32, u32, f64)> {
    spec(bytes, flags).all_pairs().collect()
}

/// The same text in each encoding and with each line end.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n").into(),
        text.trim_end().into(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ]
}

#[test]
fn every_format_reads_alike_in_every_encoding() {
    for (text, flags) in [
        (TABLE, BY_ARTIST),
        (JSON, BY_ARTIST),
        (EDGES, ""),
        (MATRIX, ""),
        (MTX, ""),
        (TSP, ""),
    ] {
        for (index, form) in saved_forms(text).iter().enumerate() {
            assert_eq!(
                spec(form, flags),
                spec(text, flags),
                "form {index} of {text}"
            );
        }
    }
    let russian = "id,artist\n1,Кино\n2,Алиса\n3,кино\n";
    assert_eq!(
        spec(encoding_rs::WINDOWS_1251.encode(russian).0, BY_ARTIST),
        spec(russian, BY_ARTIST)
    );
}

#[test]
fn a_table_reads_alike_in_every_dialect() {
    let clean = spec(TABLE, BY_ARTIST);
    assert_eq!(
        clean.attributes[0].members,
        [(0, 0), (1, 1), (2, 0), (3, 1), (4, 2)]
    );
    let with = |delimiter| {
        TABLE
            .replace(", ", "@")
            .replace(',', delimiter)
            .replace('@', ", ")
    };
    let lines = JSON
        .trim_start_matches('[')
        .trim_end_matches(']')
        .replace("},{", "}\n{");
    for text in [
        with(";"),
        with("\t").replace('"', ""),
        format!("sep=;\n{}", with(";")),
        format!("Playlist, by artist\n,,\n{TABLE},,\n"),
        TABLE.replace("id,artist", " ID , Artist "),
        TABLE.replace("Björk,", "Björk"),
        JSON.to_owned(),
        lines,
    ] {
        assert_eq!(spec(&text, BY_ARTIST), clean, "{text}");
    }
    let (before, after) = TABLE.split_once('ö').unwrap();
    assert_eq!(
        spec(
            [before.as_bytes(), &[0xF6], after.as_bytes()].concat(),
            BY_ARTIST
        ),
        clean
    );
    assert_eq!(
        spec("id\tartist\n1\t\"Weird\n2\t12\" mix\n3\tx\n", BY_ARTIST).rows,
        3
    );
}

#[test]
fn output_keeps_the_bytes_of_each_row() {
    for form in saved_forms(TABLE) {
        let (original, document) = open(&form, BY_ARTIST).unwrap();
        let reversed = document
            .render(&[4, 3, 2, 1, 0], &Default::default(), Writing::default())
            .unwrap();
        let (_, again) = open(&reversed, BY_ARTIST).unwrap();
        assert_eq!(again.ids, ["5", "4", "3", "2", "1"]);
        let restored = again
            .render(&[4, 3, 2, 1, 0], &Default::default(), Writing::default())
            .unwrap();
        assert_eq!(
            restored,
            document
                .render(
                    &original.given_order(),
                    &Default::default(),
                    Writing::default()
                )
                .unwrap()
        );
        assert!(restored == form || form.ends_with(b"\n\n") || form.ends_with(b","));
    }
}

#[test]
fn a_workbook_reads_as_the_table_it_was_written_from() {
    let (clean, document) = open(TABLE, BY_ARTIST).unwrap();
    let workbook = document
        .render(
            &clean.given_order(),
            &Default::default(),
            Writing {
                target: Some("out.xlsx".as_ref()),
                ..Writing::default()
            },
        )
        .unwrap();
    assert_eq!(spec(workbook, BY_ARTIST), clean);
}

#[test]
fn one_graph_reads_alike_as_edges_matrices_and_matrix_market() {
    for (text, flags) in [
        (EDGES, ""),
        ("# note\na b 1.5\na c 2\nb d 3\nc d 4\nd c 4\na a 9\n", ""),
        ("a\tb\t1.5\na c 2\nb\td\t3\nc\td\t4\n", ""),
        (
            "Rivals\nfrom;to;penalty\na;b;1,5\na;c;2\nb;d;3\nc;d;4\n",
            "",
        ),
        ("a b 1\na c 2\nb d 3\nc d 4\nb a 0.5\n", "--merge sum"),
        ("a b 1\na c 2\nb d 3\nc d 4\nb a 1.5\n", "--merge max"),
        (MATRIX, ""),
        (&MATRIX.replace(",a,b,c,d", ",A,B,C,D"), ""),
        (
            "Weight,Note,Node1,Node2\n1.5,,a,b\n2,x,a,c\n3,,b,d\n4,,c,d\n",
            "",
        ),
        ("0 1.5 2 0\n1.5 0 0 3\n2 0 0 4\n0 3 4 0\n", ""),
        ("0;1,5;2;0\n0;0;0;3\n0;0;0;4\n0;0;0;0\n", ""),
        ("0\n1.5 0\n2 0 0\n0 3 4 0\n", "--format matrix"),
        ("1.5 2 0\n0 3\n4\n", "--format matrix --diagonal no"),
        (MTX, ""),
        (
            "%%MatrixMarket matrix array real symmetric\n4 4\n0\n1.5\n2\n0\n0\n0\n3\n0\n4\n0\n",
            "",
        ),
    ] {
        assert_eq!(pairs(text, flags), GRAPH, "{text}");
    }
    assert_eq!(pairs("a b -2\nb a 7\n", "--unweighted"), [(1, 0, 1.0)]);
    assert_eq!(
        pairs("a b\na c\nb c\n", ""),
        [(1, 0, 1.0), (2, 0, 1.0), (2, 1, 1.0)]
    );
    assert_eq!(spec("z z\nb a\na z\n", "").ids, ["z", "b", "a"]);
}

#[test]
fn tsplib_layouts_and_metrics_give_their_distances() {
    for (layouts, numbers) in [
        ("FULL_MATRIX", "0 1.5 2 0 1.5 0 0 3 2 0 0 4 0 3 4 0"),
        ("UPPER_ROW LOWER_COL", "1.5 2 0 0 3 4"),
        ("LOWER_ROW UPPER_COL", "1.5 2 0 0 3 4"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1.5 2 0 0 0 3 0 4 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1.5 0 2 0 0 0 3 4 0"),
    ] {
        for layout in layouts.split(' ') {
            let head =
                format!("DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n");
            assert_eq!(
                pairs(format!("{head}EDGE_WEIGHT_SECTION\n{numbers}\n"), ""),
                GRAPH,
                "{layout}"
            );
        }
    }
    for (kind, distances) in [
        ("EUC_2D", [10.0, 33.0, 31.0]),
        ("CEIL_2D", [10.0, 33.0, 32.0]),
        ("ATT", [4.0, 11.0, 10.0]),
    ] {
        assert_eq!(spec(TSP.replace("EUC_2D", kind), "").matrix, distances);
    }
    // Ten degrees along a meridian of a globe of radius 6378.388, rounded up.
    assert_eq!(spec(TSP.replace("EUC_2D", "GEO"), "").matrix[0], 1114.0);
}

#[test]
fn a_refusal_names_the_place_and_the_fix() {
    let mtx = |rest: &str| format!("%%MatrixMarket matrix coordinate real general\n{rest}");
    for (text, flags, place, advice) in [
        (
            TABLE,
            "--by album",
            "in:1",
            "the columns are \"id\", \"artist\", \"plays\"",
        ),
        (TABLE, "--by artist --id artist", "in:5", "also on line 3"),
        (TABLE, "--by artist --count plays", "in:6", "write 0"),
        (TABLE, "--by artist --pin 9=1", "--pin", "no id \"9\""),
        ("a,b\n1,\"x\n2,y\n", "--by b", "in:2", "--no-quotes"),
        ("a,b\n1,x,y\n", "--by b", "in:2", "--delimiter"),
        (
            "a,n\nx,99999999999\n",
            "--by a --count n",
            "in:2",
            "the limit",
        ),
        (" \n", "--by a", "in", "is empty"),
        ("name,kind\nx,y\n", "", "in", "--by"),
        ("a b 1\nb a 2\n", "", "in:2", "--merge"),
        ("a b -1\nb c 1\n", "", "in:1", "--unweighted"),
        ("a b 1\nb c NaN\n", "", "in:2", "finite"),
        ("a;b;1,500\nb;c;2\n", "", "in:1", "--decimal"),
        ("0 1 2\n1 0 3\n2 3 0\n", "", "in", "--format"),
        ("1\n2 3\n", "--format matrix", "in:1", "--diagonal"),
        (&mtx("3 4 0\n"), "", "in:2", "square"),
        (&mtx("3 3 2\n1 2 1\n"), "", "in:2", "cut off"),
        (&mtx("4000000000 4000000000 1\n"), "", "in:2", "the limit"),
        (&TSP.replace("TYPE: TSP", "TYPE: ATSP"), "", "in:2", "ATSP"),
        (
            &TSP.replace("DIMENSION: 3", "DIMENSION: 90000000"),
            "",
            "in:3",
            "the limit",
        ),
        ("[{\"a\":1},\n{\"a\":}]", "--by a", "in:2", "not valid JSON"),
    ] {
        let error = open(text, flags).map(drop).expect_err(text);
        assert!(
            error.field == place && error.message.contains(advice),
            "{text}: {error}"
        );
    }
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn what_is_written_reads_back(
        cells in prop::collection::vec("[a-z][a-zé,;|\"'<&=#{} ]{0,8}[a-z]", 1..6),
        name in prop::sample::select(
            &["o.csv", "o.tsv", "o.json", "o.jsonl", "o.xlsx", "o.parquet", "o.m3u", "o.pls", "o.xspf"][..],
        ),
    ) {
        let rows = cells
            .iter()
            .enumerate()
            .map(|(row, cell)| vec![format!("{row}/{cell}"), cell.clone(), "t".to_owned()])
            .collect();
        let header = ["location", "artist", "title"].map(str::to_owned).into();
        let flat = Flat { header, rows };
        let bytes = flat.encode(Kind::of(name.as_ref()).unwrap()).unwrap();
        let (_, document) = open(bytes, "--id location --by artist").unwrap();
        prop_assert_eq!(document.column("artist"), cells.clone());
        let reversed = Vec::from_iter((0..cells.len() as u32).rev());
        let bytes = document.render(&reversed, &Default::default(), Writing::default()).unwrap();
        let (_, again) = open(bytes, "--id location --by artist").unwrap();
        prop_assert!(again.ids.iter().rev().eq(&document.ids));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn fixed_width_text_reads_back(
        cells in prop::collection::vec(("[a-zé日][a-zé日,;\" ]{0,6}[a-z]", 1..100_000u64), 1..6),
        spare in 0..4usize,
    ) {
        let row = |(title, length): &(String, u64)| vec![title.clone(), length.to_string()];
        let flat = Flat {
            header: ["title", "length"].map(str::to_owned).into(),
            rows: cells.iter().map(row).collect(),
        };
        let flags = "--by title --duration length";
        let (spec, document) = open(flat.encode(Kind::Csv).unwrap(), flags).unwrap();
        let layout = format!("title:{},:{},length:{}", 8 + spare, 1 + spare, 5 + spare);
        let fixed_width = document.fixed_width(Some(&layout), &spec, &Settings::default(), &mut Notes::new());
        let fixed_width = fixed_width.unwrap();
        let writing = Writing { fixed_width: fixed_width.as_ref(), ..Writing::default() };
        let text = document.render(&spec.given_order(), &Default::default(), writing).unwrap();
        prop_assert_eq!(open(text, &format!("{flags} --input-layout {layout}")).unwrap().0, spec);
    }
}
