schema_version: 1
groups:
  - name: AI tools
    id: ai_tools
    select: multiple
    fixed: [claude-code, openclaw, codex, gemini, ollama]
    items:
      # npm stays as the last source of claude-code and codex, for the copies that came from there.
      - name: claude-code
        description: Anthropic's coding agent (claude)
        install:
          darwin: {cask: claude-code}
          # Anthropic's instructions use these file names.
          linux-apt:
            package: claude-code
            repository:
              name: claude-code
              url: https://downloads.claude.ai/claude-code/apt/stable
              key: https://downloads.claude.ai/keys/claude-code.asc
              keyring: /etc/apt/keyrings/claude-code.asc
              suite: stable
              components: [main]
            needs: &claude-sandbox [bubblewrap, socat]
          linux-dnf:
            package: claude-code
            repository:
              name: claude-code
              url: https://downloads.claude.ai/claude-code/rpm/stable
              key: https://downloads.claude.ai/keys/claude-code.asc
            needs: *claude-sandbox
          # The one without root.
          linux: &claude
            download: &claude-release
              url: https://github.com/anthropics/claude-code/releases/download/v{version}/claude-linux-{arch}.tar.gz
              arch: {x86_64: x64, aarch64: arm64}
              checksums: https://github.com/anthropics/claude-code/releases/download/v{version}/SHASUMS256.txt
              bin: claude
            libc: glibc
            note: Its sandbox needs bubblewrap and socat.
          linux-pacman: {<<: *claude, note: null, needs: *claude-sandbox}
          linux-zypper: {<<: *claude, note: null, needs: *claude-sandbox}
          linux-apk:
            download: {<<: *claude-release, arch: {x86_64: x64-musl, aarch64: arm64-musl}}
            needs: [libgcc, libstdc++, ripgrep, bubblewrap, socat]
            note: Set USE_BUILTIN_RIPGREP to 0 under `env` in ~/.claude/settings.json.
          windows: {package: Anthropic.ClaudeCode}
          windows-scoop: {package: claude-code}
          all: {npm: "@anthropic-ai/claude-code", requires: [node]}
        bins: [claude]
        verify: claude --version
        note: Run `claude` to sign in.

      - name: openclaw
        description: Personal AI assistant that you host yourself
        install:
          all: {npm: openclaw, requires: [node]}
        # It needs a newer Node than the others: 24.16, which node@lts meets.
        verify: openclaw --version
        note: Set it up with `openclaw onboard`.

      - name: codex
        description: OpenAI's coding agent
        install:
          darwin: {cask: codex}
          # This file has the sandbox's helpers beside the program.
          linux:
            download:
              url: https://github.com/openai/codex/releases/download/rust-v{version}/codex-package-{arch}-unknown-linux-musl.tar.gz
              checksums: https://github.com/openai/codex/releases/download/rust-v{version}/codex-package_SHA256SUMS
              bin: {codex: bin/codex}
          windows: {package: OpenAI.Codex, needs: [Microsoft.VCRedist.2015+.x64]}
          windows-scoop: {package: codex}
          all: {npm: "@openai/codex", requires: [node]}
        # Even --version sets up its folder in the home.
        verify: CODEX_HOME=/dev/null codex --version 2>/dev/null
        verify_windows: codex --version
        note: Sign in with `codex login`.

      - name: gemini
        description: Google's coding agent
        install:
          all: {npm: "@google/gemini-cli", requires: [node]}
        # Even --version sets up its folder in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          GEMINI_CLI_HOME=$scratch gemini --version
        verify_windows: gemini --version
        note: Run `gemini` to sign in. It is reported to have stopped serving personal accounts in June 2026; for those, add antigravity.

      - name: ollama
        description: Run language models on this machine
        # The release carries its GPU libraries and is large.
        timeout: 3600
        install:
          darwin: {cask: ollama-app, note: Open Ollama once to start its server.}
          linux:
            download:
              url: https://github.com/ollama/ollama/releases/download/v{version}/ollama-linux-{arch}.tar.zst
              version: "0.32.15"
              arch: {x86_64: amd64, aarch64: arm64}
              checksums: https://github.com/ollama/ollama/releases/download/v{version}/sha256sum.txt
              latest: github:ollama/ollama
              bin: {ollama: bin/ollama}
            libc: glibc
            note: Start its server with `ollama serve`.
          windows: {package: Ollama.Ollama}
          windows-scoop: {package: ollama, note: Start its server with `ollama serve`.}
        # It would ask a server for its version too, and cannot with this address.
        verify: OLLAMA_HOST=none://none ollama --version | grep -o 'version is .*'
        verify_windows: $env:OLLAMA_HOST = 'none://none'; ollama --version

      - name: antigravity
        description: Google's successor to Gemini CLI (agy)
        from: cask:antigravity-cli winget:Google.AntigravityCLI scoop:antigravity-cli
        install:
          linux:
            download: {github: google-antigravity/antigravity-cli, bin: {agy: antigravity}}
            libc: glibc
        also_named: [antigravity-cli]
        bins: [agy]
        verify: agy --version
        note: Run `agy` to sign in.

      - name: opencode
        description: Open-source coding agent for many providers' models
        from: brew winget:SST.opencode scoop github:anomalyco/opencode
        # Even --version sets up its folders in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          export XDG_CONFIG_HOME=$scratch XDG_DATA_HOME=$scratch XDG_STATE_HOME=$scratch XDG_CACHE_HOME=$scratch
          opencode --version
        verify_windows: opencode --version
        note: Sign in with `opencode auth login`.

      - name: copilot-cli
        description: GitHub's coding agent (copilot)
        from: cask winget:GitHub.Copilot scoop
        install:
          linux:
            download:
              url: https://github.com/github/copilot-cli/releases/download/v{version}/copilot-linux-{arch}.tar.gz
              arch: {x86_64: x64, aarch64: arm64}
              checksums: https://github.com/github/copilot-cli/releases/download/v{version}/SHA256SUMS.txt
              bin: copilot
            libc: glibc
        bins: [copilot]
        # --version unpacks over 200 MB into the home. AWS has a copilot too, which lacks this flag.
        verify: copilot --binary-version
        note: Run `copilot`, then /login.

      - name: cursor-cli
        description: Cursor's coding agent (cursor-agent)
        from: cask
        install:
          # Only Cursor's install script names the newest version.
          linux:
            download:
              url: https://downloads.cursor.com/lab/{version}/linux/{arch}/agent-cli-package.tar.gz
              version: 2026.08.11-e8db854
              arch: {x86_64: x64, aarch64: arm64}
              sha256:
                x86_64: bfff4bf6f4e9dd30c1d0ef0a70b6077b074015dd2948e4c50685d53afdcfce5a
                aarch64: ea13f92e295f523a99ce8d8f57d6894d21e5d1e2d030ffad718ccd5955ca2eed
              bin: {cursor-agent: dist-package/cursor-agent}
            libc: glibc
        bins: [cursor-agent]
        # Its launcher keeps a cache in the home.
        verify: |
          scratch=$(mktemp -d) || exit 1
          trap 'rm -rf "$scratch"' EXIT
          HOME=$scratch XDG_CACHE_HOME=$scratch cursor-agent --version
        verify_windows: cursor-agent --version
        note: Sign in with `cursor-agent login`.

      # configs/files.yaml places its files.
      - name: botstrap-skill
        description: Teaches coding agents to get tools with botstrap
        install:
          all: {configure: true}
