//! Which accounts a search finds: those that have each of its words, with or without accents.
//!
//! Accents are dealt with in the query, and no plain form of a name is stored. So it finds a row
//! whichever version wrote it.

use std::{collections::HashMap, sync::LazyLock};

use sea_orm::{
    Condition, DbBackend, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{BinOper, ExprTrait, Func, LikeExpr, SelectStatement},
};
use unicode_normalization::UnicodeNormalization;

use crate::{
    base::text::fold,
    directory::accounts::{
        self, emails,
        entity::{Column, Entity},
    },
};

/// Each costs a pass over the accounts.
const MAX_WORDS: usize = 8;
/// Letters that are typed as a plain one, though Unicode does not take them apart.
const STROKED: [(char, char); 7] =
    [('ø', 'o'), ('ł', 'l'), ('đ', 'd'), ('ð', 'd'), ('ħ', 'h'), ('ŧ', 't'), ('ı', 'i')];
/// What a pattern of one choice for each letter cannot match: ligatures, and the accents that stay
/// apart from their letter in a key, as the dot of `İ` and the tones of Yoruba do.
const REWRITTEN: [(&str, &str); 7] = [
    ("æ", "ae"),
    ("œ", "oe"),
    ("þ", "th"),
    ("\u{300}", ""),
    ("\u{301}", ""),
    ("\u{304}", ""),
    ("\u{307}", ""),
];

/// Without the accents of Latin, Greek and Cyrillic. The marks of other scripts tell words apart.
fn plain(folded: &str) -> String {
    let unstroked = |c| STROKED.iter().find(|(from, _)| *from == c).map_or(c, |(_, to)| *to);
    let letters = folded.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).map(unstroked);
    REWRITTEN
        .iter()
        .fold(letters.nfc().collect(), |text: String, (from, to)| text.replace(from, to))
}

/// For each plain letter, itself and those that [`plain`] makes into it.
static SPELLINGS: LazyLock<HashMap<char, Vec<char>>> = LazyLock::new(|| {
    let mut spellings = HashMap::new();
    for letter in ('\u{c0}'..='\u{52f}').chain('\u{1e00}'..='\u{1fff}').filter(|c| c.is_lowercase())
    {
        if let [base] = *Vec::from_iter(plain(&letter.to_string()).chars())
            && base != letter
        {
            spellings.entry(base).or_insert_with(|| vec![base]).push(letter);
        }
    }
    spellings
});

fn containing(text: &str) -> LikeExpr {
    let text = text.replace('!', "!!").replace('%', "!%").replace('_', "!_");
    LikeExpr::new(format!("%{text}%")).escape('!')
}

/// `pattern` is a glob for SQLite, and a regular expression for PostgreSQL.
fn finds(backend: DbBackend, text: Expr, pattern: &str) -> Expr {
    match backend {
        DbBackend::Sqlite => text.binary(BinOper::Custom("GLOB"), format!("*{pattern}*")),
        _ => text.binary(BinOper::Custom("~"), pattern),
    }
}

/// `word` is spelled as the keys in `column` are.
fn has_word(backend: DbBackend, column: impl ColumnTrait, word: &str) -> Condition {
    let plain = Some(plain(word)).filter(|plain| !plain.is_empty()).unwrap_or(word.into());
    let choice = |c: char| match SPELLINGS.get(&c) {
        Some(letters) => format!("[{}]", String::from_iter(letters)),
        None if backend == DbBackend::Sqlite && "*?[".contains(c) => format!("[{c}]"),
        None if backend != DbBackend::Sqlite && c.is_ascii_punctuation() => format!("\\{c}"),
        None => c.into(),
    };
    let rewritten = REWRITTEN.iter().fold(column.into_expr(), |text, (from, to)| {
        Func::cust("replace").args([text, Expr::val(*from), Expr::val(*to)]).into()
    });
    // Most keys are ASCII, and are spared the rewriting.
    let count = |unit: &'static str| Func::cust(unit).arg(column.into_expr());
    let accented = count("octet_length").gt(count("length")).and(finds(
        backend,
        rewritten,
        &String::from_iter(plain.chars().map(choice)),
    ));
    Condition::any()
        .add(column.like(containing(&plain)))
        .add_option((plain != word).then(|| column.like(containing(word))))
        .add(accented)
}

/// A subquery for the accounts that `search` finds, unless it is empty.
pub(crate) fn matching(backend: DbBackend, search: &str) -> Option<SelectStatement> {
    // PostgreSQL refuses a NUL even in a comparison.
    let search = accounts::cut_login(search).replace('\0', "\u{fffd}");
    let words =
        search.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
    let anywhere = |word: &str| {
        let owners = emails::Entity::find().select_only().column(emails::Column::UserId);
        let owners =
            owners.filter(has_word(backend, emails::Column::AddressKey, &emails::key(word)));
        Condition::any()
            .add(has_word(backend, Column::UsernameKey, &fold(word)))
            .add(has_word(backend, Column::NameKey, &fold(word)))
            .add(Column::Id.in_subquery(owners.into_query()))
    };
    let every_word = words.take(MAX_WORDS).map(anywhere).fold(Condition::all(), Condition::add);
    let ids = Entity::find().select_only().column(Column::Id);
    (!every_word.is_empty()).then(|| ids.filter(every_word).into_query())
}
