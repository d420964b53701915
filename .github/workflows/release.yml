name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  BOTSTRAP_RELEASE_URL: ${{ github.server_url }}/${{ github.repository }}/releases/latest/download
  BOTSTRAP_RELEASE_KEY: ${{ vars.RELEASE_PUBLIC_KEY }}

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          - {runner: ubuntu-24.04, target: x86_64-unknown-linux-musl}
          - {runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl}
          - {runner: macos-15-intel, target: x86_64-apple-darwin}
          - {runner: macos-15, target: aarch64-apple-darwin}
          - {runner: windows-2025, target: x86_64-pc-windows-msvc}
          - {runner: windows-11-arm, target: aarch64-pc-windows-msvc}
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y musl-tools
          echo "CC_${TARGET//-/_}=musl-gcc" >>"$GITHUB_ENV"
      - run: |
          rustup toolchain install stable --profile minimal --target "$TARGET"
          rustup default stable
      - run: scripts/release --target "$TARGET"
      - name: The tag is the version in Cargo.toml
        run: test "v$(cat dist/VERSION)" = "$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist/botstrap-*
          if-no-files-found: error

  publish:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: {path: built, merge-multiple: true}
      - name: Package
        run: |
          binaries=()
          for file in built/botstrap-*; do
            platform=${file#built/botstrap-}
            binaries+=(--binary "${platform%.exe}=$file")
          done
          scripts/release "${binaries[@]}"
      - name: Sign
        if: env.BOTSTRAP_RELEASE_KEY != ''
        env:
          SECRET_KEY: ${{ secrets.RELEASE_SECRET_KEY }}
          PASSWORD: ${{ secrets.RELEASE_KEY_PASSWORD }}
        run: |
          sudo apt-get update
          sudo apt-get install -y minisign
          (umask 077 && printf '%s\n' "$SECRET_KEY" >"$RUNNER_TEMP/release.key")
          scripts/sign-release dist "$RUNNER_TEMP/release.key" "$BOTSTRAP_RELEASE_KEY" <<<"$PASSWORD"
          rm "$RUNNER_TEMP/release.key"
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          prerelease=false
          [[ $GITHUB_REF_NAME != *-* ]] || prerelease=true
          gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes --prerelease="$prerelease"
