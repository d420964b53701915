schema_version: 1
groups:
  - name: Editor
    id: editor
    select: single
    fixed: [cursor, vscode, zed, neovim]
    items:
      - name: cursor
        description: Code editor built around AI agents
        install:
          darwin: {cask: cursor}
          linux-apt:
            package: cursor
            # The package rewrites cursor.sources, so ours must have that name.
            repository:
              name: cursor
              url: https://downloads.cursor.com/aptrepo
              key: https://downloads.cursor.com/keys/anysphere.asc
              suite: stable
              components: [main]
          linux-dnf:
            package: cursor
            repository:
              name: cursor
              url: https://downloads.cursor.com/yumrepo
              key: https://downloads.cursor.com/keys/anysphere.asc
          linux:
            download:
              url: https://api2.cursor.sh/updates/download/golden/linux-{arch}/cursor/latest
              arch: {x86_64: x64, aarch64: arm64}
              bin: cursor
            libc: glibc
            offers: electron-sandbox
            note: Start it with `cursor`. It is an AppImage, which needs FUSE.
          windows: {package: Anysphere.Cursor}
          windows-scoop: {package: cursor, repository: {name: extras}}
        # The AppImage opens a window whatever its arguments.
        verify: command -v cursor >/dev/null || test -d /Applications/Cursor.app
        verify_windows: cursor --version
        shell: {env: {EDITOR: cursor --wait}}
        note: Sign in when Cursor first opens.

      - name: vscode
        description: Visual Studio Code
        bins: [code]
        install:
          darwin: {cask: visual-studio-code}
          linux-apt:
            package: code
            repository:
              name: vscode
              url: https://packages.microsoft.com/repos/code
              key: https://packages.microsoft.com/keys/microsoft.asc
              suite: stable
              components: [main]
          linux-dnf:
            package: code
            repository:
              name: vscode
              url: https://packages.microsoft.com/yumrepos/vscode
              key: https://packages.microsoft.com/keys/microsoft.asc
          linux:
            download:
              url: https://update.code.visualstudio.com/latest/linux-{arch}/stable
              arch: {x86_64: x64, aarch64: arm64}
              bin: {code: "VSCode-linux-{arch}/bin/code"}
            libc: glibc
            offers: electron-sandbox
            note: Start it with `code`.
          windows: {package: Microsoft.VisualStudioCode}
          windows-scoop: {package: vscode, repository: {name: extras}}
        # The launcher asks a question under WSL, and refuses root without a data folder.
        verify: |
          DONT_PROMPT_WSL_INSTALL=1 code --version --user-data-dir /dev/null ||
            test -d "/Applications/Visual Studio Code.app"
        verify_windows: code --version
        shell: {command: code, env: {EDITOR: code --wait}}

      - name: zed
        description: Fast, collaborative code editor
        install:
          darwin: {cask: zed}
          linux-pacman: {package: zed, links: {zed: zeditor}}
          linux:
            download:
              url: https://github.com/zed-industries/zed/releases/download/v{version}/zed-linux-{arch}.tar.gz
              version: "1.26.2"
              arch: {x86_64: x86_64, aarch64: aarch64}
              sha256:
                x86_64: 4d7b972019f25bd0a8cc6f4c56c81ab7ad9205f3461d00ac79259b34a03856d2
                aarch64: 167c53a4b1ea13a788e6281269ccf0421b7fe77186267b4cd3d91e06a6fba928
              latest: github:zed-industries/zed
              bin: {zed: zed.app/bin/zed}
            libc: glibc
            note: Start it with `zed`.
          windows: {package: ZedIndustries.Zed}
          windows-scoop: {package: zed, repository: {name: extras}}
        # ZFS has a daemon of the same name.
        verify: zed --version | grep '^Zed' || test -d /Applications/Zed.app
        verify_windows: zed --version
        shell: {env: {EDITOR: zed --wait}}

      - name: neovim
        description: Neovim as the default editor
        install:
          all: {configure: true}
        verify: grep -qx neovim "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/editor"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/editor" -ErrorAction Stop) -eq 'neovim'
        shell: {command: nvim, env: {EDITOR: nvim}}
