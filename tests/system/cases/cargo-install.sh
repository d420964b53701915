# shellcheck shell=bash
# However cargo installs it, the binary works on a machine that has never seen the checkout.

# shellcheck source=tests/system/helpers/apt-preset.sh
source "$SYSTEM/helpers/apt-preset.sh"

# Borrows the built dependencies but none of botstrap's own products: cargo would take those for
# fresh, and so hide a file that the package lacks.
borrow_dependencies() {
  local built=${CARGO_TARGET_DIR:-$PROJECT/target}/debug
  export CARGO_TARGET_DIR=$WORK/target CARGO_INCREMENTAL=0
  mkdir -p "$CARGO_TARGET_DIR/debug/build"
  [[ -d $built/build ]] || return 0
  find "$built/build" -mindepth 1 -maxdepth 1 ! -name botstrap -exec cp -a -t "$CARGO_TARGET_DIR/debug/build" {} +
}

cargo_install_and_use() {
  expect 0 cargo install --debug --locked --color never --root "$WORK/installed" "$@"
  assert_contains "$ERR" 'Compiling botstrap'
  BOTSTRAP_BIN=$WORK/installed/bin/botstrap machine --user dev --with "$PREREQUISITES"
  install_and_update_the_preset
}

test_from_a_path() {
  borrow_dependencies
  cargo_install_and_use --path "$PROJECT"
}

test_from_a_git_url() {
  borrow_dependencies
  cargo_install_and_use --git "file://$PROJECT" botstrap
}

test_from_the_packaged_crate() {
  borrow_dependencies
  expect 0 cargo package --locked --no-verify --allow-dirty --manifest-path "$PROJECT/Cargo.toml"
  mkdir crate
  tar -xzf "$CARGO_TARGET_DIR"/package/botstrap-*.crate -C crate --strip-components 1
  cargo_install_and_use --path crate
}
