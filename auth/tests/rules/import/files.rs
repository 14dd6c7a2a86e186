//! Files as people really save them, and files that are too much.

use proptest::{prelude::*, strategy::ValueTree, test_runner::TestRunner};

use super::*;

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", wide(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", wide(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", wide(text, u16::to_le_bytes)),
        ("Windows-1252", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("blank lines", format!("\n\n{}", text.replace('\n', "\n\n")).into()),
    ]
}

/// Each of `variants` must say of every account just what `clean` does.
async fn read_alike(clean: &str, variants: Vec<(&str, Vec<u8>)>) {
    let world = World::empty(|_| {}).await;
    let count = world.import(clean).await.created.len();
    for (what, variant) in variants {
        let report = world.try_import(variant, &options(|options| options.overwrite = true)).await;
        let report = report.unwrap_or_else(|error| panic!("{what}: {error}"));
        assert_eq!(report.counts(), format!("0 created, {count} skipped"), "{what}: {report:#?}");
    }
}

#[tokio::test]
async fn every_text_format_reads_the_same_in_every_encoding_and_line_ending() {
    for clean in [HTPASSWD, AUTHELIA, KEYCLOAK, CSV] {
        read_alike(clean, encodings(clean)).await;
    }
}

#[tokio::test]
async fn a_table_reads_the_same_however_it_is_laid_out() {
    let (header, rows) = (
        "username,email,name,roles,active\n",
        "a,a@x.org,Ann Lee,dev,yes\nb,b@x.org,Bo,ops|dev,no\n",
    );
    let clean = format!("{header}{rows}");
    let variants = [
        ("semicolons", format!("sep=;\n{}", clean.replace(',', ";"))),
        ("tabs", clean.replace(',', "\t")),
        ("spaces", clean.replace(',', " , ")),
        ("titles", format!("User\n[Exported 1 May, by \"Ann]\n,,,,\n{clean},,,,\n")),
        ("headings", format!(" User Name ,E-Mail Address,DISPLAY_NAME,Groups (optional),Enabled?\n{rows}")),
        ("a directory's groups", clean.replace("ops|dev", "\"CN=Ops,DC=x;cn=dev,dc=x\"")),
        ("TRUE", clean.replace("yes", "TRUE").replace(",no", ",FALSE")),
        ("1", clean.replace("yes", "1").replace(",no", ",0")),
        ("a second header", clean.replace("\nb,", &format!("\n{header}b,"))),
        ("other columns", ",disabled,login,first name,surname,mail,role,,\n1,,a,Ann,Lee,a@x.org,dev,,\n2,x,b,Bo,,b@x.org,\"ops, dev\"".into()),
    ];
    read_alike(&clean, variants.map(|(what, text)| (what, text.into())).into()).await;
}

#[tokio::test]
async fn what_is_ambiguous_or_broken_is_refused_with_its_line_and_why() {
    let world = World::empty(|_| {}).await;
    for (file, fault) in [
        (&b"user,login\na,b"[..], "Line 1: the columns \"user\" and \"login\" mean the same"),
        (b"user,name\na,Zo\xc3\xab\nb,Zo\xeb", "line 2 is in UTF-8, and line 3 is not"),
        (
            b"title\r\nuser,hash\r\n\r\na,$argon2id$v=19$m=64,t=1,p=1$x$y",
            "Line 4, a: It has more cells than",
        ),
        (b"user,remark\na,\"open\nb,\nc,", "Line 2: a quotation mark is opened and never closed"),
        (b"user,password,hash\na,plum orbit canyon,{SHA}x", "both a password and a hash"),
        (b"user,email,password\na,hunter2", "Line 2, a: It has fewer cells"),
        (b"name,password\na,hunter2", "The format is not recognised"),
        (b" \n", "The file is empty"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (b"user\na\0", "Line 2: a character there is damaged"),
        (b"a:rl0uE2e3xK0Zo\nhunter2", "Line 2: A line is a name, a colon and a password hash"),
        (b"users:\n  a:\n    password: [hunter2\n", "this is not Authelia's list of users"),
        (b"users:\n  a:\n    groups: hunter2\n", "Line 3: this is not Authelia's list of users"),
        (
            b"users:\n  a: {disabled: true,\n    disabled: false}",
            "Line 2: this is not Authelia's list of users: duplicate",
        ),
        (b"users:\n  a:\n    Password: hunter2", "Line 2, a: It has no password"),
        (
            b"{\"users\": [\n{\"username\": \"a\"},\n{\"username\": \"b c\"}]}",
            "Line 3, b c: A username can have",
        ),
        (b"{\"users\": [\n{\"username\": \"a\"},\n{\"user", "Line 3: the JSON cannot be read"),
        (
            b"{\"format\": \"portico-export\", \"version\": 2, \"users\": []}",
            "Upgrade Portico first",
        ),
    ] {
        let said = world.import_fault(file).await;
        assert!(said.contains(fault) && !said.contains("hunter2"), "{fault}: {said}");
    }
}

#[tokio::test]
async fn past_a_limit_of_size_or_nesting_the_refusal_names_it() {
    let world = World::empty(|_| {}).await;
    let laughs =
        (1..10).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(10)));
    let laughs = format!("a0: &a0 [x]\n{}users:\n  a:\n    groups: *a9", String::from_iter(laughs));
    let roles = Vec::from_iter((0..90).map(|number| format!("{number:0300}")));
    let multiplied = serde_json::json!({ "groups": [{ "name": "g", "realmRoles": roles }], "users": vec![serde_json::json!({ "groups": ["g"] }); 5000] });
    let long =
        format!("users:\n  a:\n    groups: [&x {}{}]", "x".repeat(1000), ", *x".repeat(1000));
    for (file, fault) in [
        (laughs, "aliases expand to more than"),
        (long, "more than 4 KiB"),
        (multiplied.to_string(), "more than 128 MiB"),
        (format!("users:\n  a:\n    x: {}", "[".repeat(100_000)), "nested more than 16 deep"),
        (
            format!("{{\"users\": [{}{}]}}", "[".repeat(200), "]".repeat(200)),
            "nested more than 128 deep",
        ),
        (
            format!("[{{\"username\": \"{}\"}}]", "a".repeat(1 << 20)),
            "more than the limit of 1 MiB",
        ),
        (format!("a:{HASH}\n{}", "a\n".repeat(200_000)), "at most 200,000 accounts"),
        (format!("user,roles\na,{}", "r;".repeat(101)), "more than 100 roles"),
    ] {
        let said = world.import_fault(file).await;
        assert!(said.contains(fault), "{fault}: {said}");
    }
    let huge = world.sandbox.folder().join("huge");
    std::fs::File::create(&huge).unwrap().set_len((256 << 20) + 1).unwrap();
    let read =
        world.auth.read_source(&admin(), Origin::File(huge), None, None, &Options::default()).await;
    assert!(read.is_err_and(|error| error.to_string().contains("limit of 256 MiB")));
}

#[tokio::test]
async fn a_damaged_file_is_imported_or_refused_and_never_a_fault_of_ours() {
    let (world, mut runner) = (World::empty(|_| {}).await, TestRunner::new(testkit::seeded()));
    let damage = prop::collection::vec(
        (any::<prop::sample::Index>(), 0..8usize, "[\\PC\n\0\",:{}\\[\\]&*$-]{0,3}"),
        1..4,
    );
    for clean in [HTPASSWD, AUTHELIA, KEYCLOAK, CSV].repeat(100) {
        let mut file = clean.as_bytes().to_vec();
        for (place, cut, patch) in damage.new_tree(&mut runner).unwrap().current() {
            let start = place.index(file.len());
            file.splice(start..file.len().min(start + cut), patch.bytes());
        }
        let result = world.try_import(&file, &options(|options| options.dry_run = true)).await;
        assert!(
            matches!(result, Ok(_) | Err(Error::BadImport(_))),
            "{result:?}: {}",
            String::from_utf8_lossy(&file)
        );
    }
}
