use super::{Site, program};
use crate::support::server::sha256;

const URL: &str = "https://example.test/widget";
const SIGNED: &str = include_str!("../../fixtures/signed/program");
const SIGNER: &str = include_str!("../../fixtures/signed/signer.asc");
const STRANGER: &str = include_str!("../../fixtures/signed/stranger.asc");
const FINGERPRINT: &str = "22EF2C6F1C469985371BE969C2654CA5A6736E92";

fn checked(site: &Site, checks: &str, people: &str) -> String {
    site.server.file(URL, SIGNED);
    site.package(
        "widget",
        &format!("installation: [{{type: binary, url: '{URL}', platforms: [all], {checks}}}]\n{people}"),
    )
}

fn signed(site: &Site, people: &str) -> String {
    site.server.file(&format!("{URL}.sig"), include_bytes!("../../fixtures/signed/program.sig"));
    site.server.file("https://example.test/signer", SIGNER);
    site.server.file("https://example.test/stranger", STRANGER);
    checked(site, &format!("sigs: [{{file: '{{name}}', sig: '{URL}.sig'}}]"), people)
}

#[track_caller]
fn refused(site: &Site, package: &str, cause: &str) {
    site.add(package).exits(1).says(cause);
    assert!(
        !site.machine.has(".local/bin/widget") && !site.machine.has(".local/share/botstrap/tools/widget")
    );
}

#[test]
fn a_listed_checksum_must_exist_and_match() {
    let site = Site::new();
    let list = |file: &str, checksum: &str| {
        checked(
            &site,
            &format!("checksums: {{type: sha256, list: [{{file: '{file}', checksum: '{checksum}'}}]}}"),
            "",
        )
    };
    refused(&site, &list("other", &sha256(SIGNED)), "no checksum is listed for `widget`");
    refused(&site, &list("widget", &sha256("other")), "wrong checksum");
    site.add(&list("widget", &sha256(SIGNED))).exits(0);
    site.remove_without_a_trace("widget");
    site.add(&list("{name}", &site.server.file("digest", sha256(SIGNED)))).exits(0);
    site.remove_without_a_trace("widget");
    let listing = site.server.file("sums", format!("{}  widget\n", sha256(SIGNED)));
    site.add(&checked(&site, &format!("checksums: {{url: '{listing}'}}"), "")).exits(0);
}

#[test]
fn a_signature_by_the_maintainer_or_the_author_is_accepted() {
    let site = Site::new();
    let people =
        "maintainer: {key: 'https://example.test/stranger'}\nauthor: {key: 'https://example.test/signer'}";
    let package = signed(&site, people);
    site.add(&package).exits(0);
    assert_eq!(site.says("widget"), "signed 1.0.0");
    site.remove_without_a_trace("widget");
    site.server.file(&format!("{URL}.sig"), include_bytes!("../../fixtures/signed/program.stranger.asc"));
    site.add(&package).exits(0);
}

#[test]
fn a_broken_or_impossible_signature_installs_nothing() {
    let site = Site::new();
    let by = |key: &str| signed(&site, &format!("maintainer: {{key: 'https://example.test/{key}'}}"));
    refused(&site, &by("stranger"), "does not match");
    refused(&site, &by("absent"), "404");
    refused(&site, &signed(&site, ""), "no key is given");
    let package = by("signer");
    site.server.file(URL, program("tampered"));
    refused(&site, &package, "does not match");
    site.server.file(&format!("{URL}.sig"), "nonsense");
    refused(&site, &package, "not an OpenPGP signature");
}

#[test]
fn a_fingerprint_is_trusted_and_the_key_server_is_not() {
    let site = Site::new();
    let package = signed(&site, &format!("maintainer: {{key: {FINGERPRINT}}}"));
    let route = format!("https://keys.openpgp.org/vks/v1/by-fingerprint/{FINGERPRINT}");
    site.server.file(&route, STRANGER);
    refused(&site, &package, "does not have the fingerprint");
    site.server.file(&route, SIGNER);
    site.add(&package).exits(0);
}
