schema_version: 1
groups:
  - name: AI tools
    id: ai_tools
    select: multiple
    fixed: [claude-code, openclaw, codex, gemini, ollama]
    items:
      - name: claude-code
        description: Anthropic's coding agent (claude)
        bins: [claude]
        install:
          all: {npm: "@anthropic-ai/claude-code", requires: [node]}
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
        note: Run `gemini` to sign in.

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
        # It asks the server for its version too; OLLAMA_HOST could name another machine.
        verify: OLLAMA_HOST=127.0.0.1 ollama --version | grep -o 'version is .*'
        verify_windows: $env:OLLAMA_HOST = '127.0.0.1'; ollama --version
