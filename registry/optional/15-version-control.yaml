schema_version: 1
groups:
  - name: Version control
    id: version_control
    select: multiple
    more: true
    items:
      - name: git-lfs
        description: Keep large files out of git's history
        from: brew apt dnf pacman zypper apk winget_machine:GitHub.GitLFS scoop github:git-lfs/git-lfs
        verify: git-lfs version
        note: Run `git lfs install` once to turn it on.

      - name: glab
        description: GitLab merge requests and CI from the shell
        from: brew apt dnf pacman apk winget:GLab.GLab scoop
        # Even --version writes its settings and looks for a newer release.
        verify: command -v glab
        verify_windows: Get-Command glab

      - name: ghq
        description: Clone repositories into one tidy tree
        from: brew pacman winget:x-motemen.ghq scoop github:x-motemen/ghq
        verify: ghq --version

      - name: tig
        description: Browse git history in the terminal
        from: brew apt dnf pacman zypper apk
        verify: tig --version

      - name: gitui
        description: Stage, commit and push from a terminal UI
        from: brew dnf pacman apk winget_machine:StephanDilly.gitui scoop github:gitui-org/gitui
        verify: gitui --version

      - name: jj
        description: Jujutsu, version control on git repositories
        from: brew pacman:jujutsu apk:jujutsu winget:jj-vcs.jj scoop github:jj-vcs/jj
        verify: jj --version
        also_named: [jujutsu]

      - name: difftastic
        description: Compare files by syntax, not by line
        from: brew dnf pacman apk winget:Wilfred.difftastic scoop github:Wilfred/difftastic
        bins: [difft]
        verify: difft --version

      - name: git-filter-repo
        description: Rewrite a repository's whole history
        from: brew apt dnf pacman apk scoop uv
        verify: git filter-repo --version

      - name: git-cliff
        description: Write a changelog from commits
        from: brew pacman apk winget:orhun.git-cliff scoop github:orhun/git-cliff
        verify: git-cliff --version

      - name: git-crypt
        description: Encrypt chosen files in a repository
        from: brew apt dnf pacman apk scoop
        verify: git-crypt --version

      - name: pre-commit
        description: Run a project's checks before each commit
        from: brew apt dnf pacman apk uv
        verify: pre-commit --version

      - name: lefthook
        description: Run git hooks in parallel from one file
        from: brew winget:evilmartians.lefthook scoop github:evilmartians/lefthook
        verify: lefthook version

      - name: act
        description: Run GitHub Actions workflows on this machine
        # Fedora's package of this name is another program.
        from: brew pacman apk winget:nektos.act scoop github:nektos/act
        # Even --version makes a folder and uses the network.
        verify: command -v act
        verify_windows: Get-Command act

      - name: mercurial
        description: The hg version control system
        from: brew apt dnf pacman zypper apk winget_machine:Mercurial.Mercurial scoop uv
        bins: [hg]
        verify: hg --version

      - name: subversion
        description: The svn version control system
        from: brew apt dnf pacman zypper apk
        bins: [svn]
        verify: svn --config-dir /dev/null --version --quiet 2>/dev/null
