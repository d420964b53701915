//! Asks GitHub's API for releases.

use anyhow::{Context as _, Result, anyhow};
use serde::de::DeserializeOwned;

use super::pages::in_a_path;
use super::release::Release;
use crate::host::http;
use crate::sources::Context;

pub const PAGE_LENGTH: usize = 100;
/// A page of releases with a hundred files each.
const MAX_ANSWER_BYTES: u64 = 64 << 20;

pub fn latest(cx: &Context<'_>, repository: &str) -> Result<Release> {
    ask(cx, &format!("{repository}/releases/latest"))
}

pub fn by_tag(cx: &Context<'_>, repository: &str, tag: &str) -> Result<Release> {
    ask(cx, &format!("{repository}/releases/tags/{}", in_a_path(tag)))
}

pub fn page(cx: &Context<'_>, repository: &str, number: usize) -> Result<Vec<Release>> {
    ask(cx, &format!("{repository}/releases?per_page={PAGE_LENGTH}&page={number}"))
}

fn ask<T: DeserializeOwned>(cx: &Context<'_>, path: &str) -> Result<T> {
    let url = format!("https://api.github.com/repos/{path}");
    let token = http::github_token(&cx.host.env);
    let answer = match http::get_as(cx.host, &url, token, MAX_ANSWER_BYTES, cx.log) {
        Err(error) if token.is_some() && http::status_of(&error) == Some(401) => {
            cx.log.notice("GitHub refuses the token in GITHUB_TOKEN or GH_TOKEN; going on without it");
            http::get(cx.host, &url, MAX_ANSWER_BYTES, cx.log)
        }
        answer => answer,
    };
    let answer = answer.map_err(|error| match http::status_of(&error) {
        Some(403 | 429) if token.is_none() => {
            let mirror = cx.host.env.get("BOTSTRAP_MIRROR").map_or("", |_| ", but is never sent to a mirror");
            anyhow!("{error:#}\nhelp: a token in GITHUB_TOKEN or GH_TOKEN raises GitHub's limit{mirror}")
        }
        _ => error,
    })?;
    serde_json::from_slice(&answer)
        .ok()
        .context("api.github.com answers with something that is not a release")
}
