//! Reads a crate's source, for the tests that hold which of its parts may use which.

use std::{fs, path::Path};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub type ModulePath = Vec<String>;

/// One file, without its module `tests`.
#[derive(Default)]
pub struct Module {
    pub path: ModulePath,
    /// Every path in it that starts with `crate` or `super`, from the crate's root.
    pub uses: Vec<ModulePath>,
    /// The methods of each `impl Type`, as the type and the name.
    pub methods: Vec<(String, String)>,
    /// Each `receiver.name(…)`. In an `impl Type`, `self` is given as the type.
    pub method_calls: Vec<(String, String)>,
    /// The name in each other `name(…)`, except where it is defined.
    pub calls: Vec<String>,
    /// Each `pub` method that takes `self`, as its name and its parameters without spaces.
    pub public_methods: Vec<(String, Vec<String>)>,
    /// Each `receiver.name(first, …)`, as the name and the first argument without spaces.
    pub first_arguments: Vec<(String, String)>,
}

pub fn modules(source: &Path) -> Vec<Module> {
    let mut modules = Vec::new();
    read_folder(source, &[], &mut modules);
    modules
}

fn read_folder(folder: &Path, parent: &[String], modules: &mut Vec<Module>) {
    for entry in fs::read_dir(folder).expect("a folder of source") {
        let file = entry.expect("a readable folder").path();
        let name = file.file_stem().expect("a name").to_string_lossy().into_owned();
        let own = Some(name.clone()).filter(|name| name != "mod" && name != "lib");
        let path = Vec::from_iter(parent.iter().cloned().chain(own));
        if file.is_dir() {
            read_folder(&file, &path, modules);
        } else if file.extension().is_some_and(|extension| extension == "rs") && name != "main" {
            let tokens = fs::read_to_string(&file).expect("a readable file").parse().expect("Rust");
            let mut module = Module { path, ..Module::default() };
            module.scan(tokens, None);
            modules.push(module);
        }
    }
}

/// The paths in `a::{b, c::d}`, each after `prefix`.
fn expand(tokens: &[TokenTree], mut prefix: ModulePath, paths: &mut Vec<ModulePath>) {
    let is = |token: &TokenTree, text: &str| {
        matches!(token, TokenTree::Punct(_)) && token.to_string() == text
    };
    match tokens {
        [TokenTree::Group(list), ..] if list.delimiter() == Delimiter::Brace => {
            for tree in Vec::from_iter(list.stream())
                .split(|token| is(token, ","))
                .filter(|tree| !tree.is_empty())
            {
                expand(tree, prefix.clone(), paths);
            }
        }
        [TokenTree::Ident(name), rest @ ..] => {
            match name.to_string().as_str() {
                "crate" => prefix.clear(),
                "super" => drop(prefix.pop()),
                "self" => {}
                name => prefix.push(name.into()),
            }
            match rest {
                [a, b, rest @ ..] if is(a, ":") && is(b, ":") => expand(rest, prefix, paths),
                _ => paths.push(prefix),
            }
        }
        _ => paths.push(prefix),
    }
}

/// What stands between the commas of a list, without spaces.
fn items(list: TokenStream) -> Vec<String> {
    let tokens = Vec::from_iter(list.into_iter().map(|token| token.to_string()));
    let items = tokens.split(|token| token == ",").filter(|item| !item.is_empty());
    items.map(|item| item.concat().replace(' ', "")).collect()
}

/// `signature` starts at a function's name. Its generics may have parentheses too, but no `self`.
fn method_parameters(signature: &[TokenTree]) -> Option<Vec<String>> {
    let groups = signature.iter().filter_map(|token| match token {
        TokenTree::Group(group) => Some(group),
        _ => None,
    });
    groups
        .take_while(|group| group.delimiter() != Delimiter::Brace)
        .map(|group| items(group.stream()))
        .find(|list| list.first().is_some_and(|first| first.ends_with("self")))
}

impl Module {
    fn scan(&mut self, tokens: TokenStream, within: Option<&str>) {
        let tokens = Vec::from_iter(tokens);
        let word = |at: usize, back: usize| match at.checked_sub(back).and_then(|at| tokens.get(at))
        {
            Some(TokenTree::Group(_)) | None => String::new(),
            Some(token) => token.to_string(),
        };
        for (at, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else {
                if ["crate", "super"].contains(&&*word(at, 0))
                    && word(at + 1, 0) == ":"
                    && word(at, 1) != ":"
                {
                    expand(tokens.split_at(at).1, self.path.clone(), &mut self.uses);
                }
                if let Some(owner) = within.filter(|_| word(at, 1) == "fn") {
                    self.methods.push((owner.into(), word(at, 0)));
                    if word(at, if word(at, 2) == "async" { 3 } else { 2 }) == "pub" {
                        let parameters = method_parameters(tokens.split_at(at).1);
                        self.public_methods.extend(parameters.map(|list| (word(at, 0), list)));
                    }
                }
                continue;
            };
            let (name, before) = (word(at, 1), word(at, 2));
            match (before.as_str(), group.delimiter()) {
                ("mod", _) if name == "tests" => continue,
                ("impl", Delimiter::Brace) => {
                    self.scan(group.stream(), Some(&name));
                    continue;
                }
                (".", Delimiter::Parenthesis) => {
                    let first = items(group.stream()).into_iter().next();
                    self.first_arguments.extend(first.map(|first| (name.clone(), first)));
                    let receiver = word(at, 3);
                    let owner = within.filter(|_| receiver == "self").map(str::to_owned);
                    self.method_calls.push((owner.unwrap_or(receiver), name));
                }
                (before, Delimiter::Parenthesis) if before != "fn" => self.calls.push(name),
                _ => {}
            }
            self.scan(group.stream(), within);
        }
    }
}
