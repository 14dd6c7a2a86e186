//! The command line. A command parses its arguments, calls `auth`, and presents the result.

mod app;
mod app_options;
mod arguments;
mod audit;
mod backup;
mod check;
mod cli;
mod demo;
mod explain;
mod export;
mod health;
mod import;
mod init;
mod invite;
mod keys;
mod mail;
mod manage;
mod overview;
mod password;
mod proxy_config;
mod reference;
mod report;
mod restore;
mod role;
mod secret;
mod serve;
mod session;
mod signals;
mod token;
mod user;

pub use self::cli::Cli;
