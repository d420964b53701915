schema_version: 1
groups:
  - name: Linters and formatters
    id: linters
    select: multiple
    more: true
    items:
      - name: shellcheck
        description: Find bugs in shell scripts
        from: brew apt dnf:ShellCheck pacman zypper:ShellCheck apk winget:koalaman.shellcheck scoop github:koalaman/shellcheck
        verify: shellcheck --version

      - name: shfmt
        description: Format shell scripts
        from: brew apt pacman apk winget:mvdan.shfmt scoop github:mvdan/sh
        verify: shfmt --version

      - name: ruff
        description: Lint and format Python
        from: brew dnf pacman apk winget:astral-sh.ruff scoop github:astral-sh/ruff
        verify: ruff --version

      - name: prettier
        description: Format JavaScript, CSS, Markdown and more
        from: brew pacman apk npm
        verify: prettier --version

      - name: biome
        description: Lint and format JavaScript and TypeScript
        from: brew winget:BiomeJS.Biome scoop npm:@biomejs/biome
        verify: HOME=/dev/null XDG_CACHE_HOME=/dev/null biome --version
        verify_windows: biome --version

      - name: golangci-lint
        description: Run many Go linters at once
        from: brew dnf apk winget:GolangCI.golangci-lint scoop github:golangci/golangci-lint
        verify: golangci-lint --version

      - name: clang-format
        description: Format C, C++ and Objective-C
        from: brew apt dnf:clang-tools-extra pacman:clang uv
        verify: clang-format --version

      - name: stylua
        description: Format Lua
        from: brew pacman apk winget:JohnnyMorganz.StyLua scoop github:JohnnyMorganz/StyLua
        verify: stylua --version

      - name: yamllint
        description: Check YAML for mistakes and style
        from: brew apt dnf pacman apk uv
        verify: yamllint --version

      - name: markdownlint-cli
        description: Check the style of Markdown
        from: brew pacman npm
        bins: [markdownlint]
        verify: markdownlint --version

      - name: actionlint
        description: Check GitHub Actions workflows
        from: brew pacman apk winget:rhysd.actionlint scoop github:rhysd/actionlint
        verify: actionlint -version

      - name: hadolint
        description: Check Dockerfiles
        from: brew dnf winget:hadolint.hadolint scoop github:hadolint/hadolint
        verify: hadolint --version

      - name: typos
        description: Find misspellings in code
        from: brew:typos-cli pacman apk winget:Crate-CI.Typos scoop github:crate-ci/typos
        verify: typos --version
