# shellcheck shell=bash
# A bundle with real apt packages, from a machine with a network to one without.

# Without apt's index of its lists, which debconf builds when a package is installed.
apt_state() {
  as_root sh -c 'find /etc/apt /var/lib/apt/lists /var/cache/apt/archives /var/tmp -type f -exec sha256sum {} + | sort'
}

test_a_bundle_sets_up_a_fresh_machine_that_has_no_network() {
  local out=$WORK/out before package
  printf '#!/bin/sh\necho hello 1.0\n' | publish https://example.test/hello
  mkdir -p "$FILES/acme" && install -d -m 777 "$out"
  # Its command runs after the bundle has been checked, and before apt is asked for `tree`.
  cat >"$FILES/acme/core.yaml" <<'YAML'
tools:
  - name: hello
    description: d
    category: c
    verify: hello
    install:
      linux-apt: {package: no-such-package}
      linux:
        download:
          url: https://example.test/hello
          commands: ['[ ! -e ~/meddle ] || printf X | dd of="$(echo ~/kit/apt/tree_*)" bs=1 seek=999 conv=notrunc']
YAML
  printf '%s\n' BOTSTRAP_REGISTRIES=acme=./acme BOTSTRAP_CORE_TOOLS=ripgrep,hello BOTSTRAP_PACKAGES=apt:tree \
    >"$FILES/team.env"

  # The maker has git and its dependencies already, and no way to become root.
  machine --debian 13 --user guest --with "$PREREQUISITES" --share "$out:/out"
  before=$(apt_state)
  expect 0 inside botstrap bundle --preset /files/team.env --out /out/kit --json
  assert_tools bundled git ripgrep hello apt:tree
  assert_equal "$(apt_state)" "$before"

  machine --debian 13 --user dev --offline --no-binary --mount "$out:/out"
  inside cp -r /out/kit kit
  before=$(apt_state)
  package=$(cd "$out/kit" && echo apt/tree_*)
  inside touch meddle
  expect 1 inside kit/botstrap install --bundle kit --json
  assert_tools installed git ripgrep hello
  assert_tools failed apt:tree
  assert_contains "$ERR" "Failed to fetch copy:"
  expect 1 inside test -e /usr/bin/tree
  expect 2 inside kit/botstrap install --bundle kit
  assert_contains "$ERR" "changed since SHA256SUMS was written: $package"

  inside cp "/out/kit/$package" kit/apt/
  expect 0 inside kit/botstrap install --bundle kit --json
  assert_tools installed apt:tree
  assert_contains "$OUT" 'copy ~/kit/botstrap to ~/.local/bin'
  assert_equal "$(apt_state)" "$before"
  assert_equal "$(inside apt-mark showmanual git git-man libjq1 ripgrep | xargs)" 'git ripgrep'
  inside sh -c 'mv kit/botstrap . && rm -r kit'
  expect 0 inside ./botstrap doctor
  assert_equal "$(inside .local/bin/hello)" 'hello 1.0'

  # This one has some of the packages already, and apt settings that name what the bundle lacks.
  machine --debian 13 --user dev --offline --with "$PREREQUISITES" --mount "$out:/out"
  echo 'deb http://127.0.0.1:9/own stable main' | put /etc/apt/sources.list.d/own.list
  echo 'APT::Default-Release "trixie";' | put /etc/apt/apt.conf.d/50release
  before=$(apt_state && inside dpkg-query -W)
  expect 0 inside botstrap install --bundle /out/kit --json
  assert_tools present git
  assert_tools installed ripgrep hello apt:tree
  expect 0 inside botstrap undo --yes
  assert_equal "$(apt_state && inside dpkg-query -W)" "$before"
}
