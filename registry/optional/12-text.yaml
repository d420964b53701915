schema_version: 1
groups:
  - name: Text and data
    id: text
    select: multiple
    more: true
    items:
      - name: gawk
        description: GNU's awk
        from: brew apt dnf pacman zypper apk scoop
        verify: gawk --version

      - name: gnu-sed
        description: GNU's sed
        from: brew apt:sed dnf:sed pacman:sed zypper:sed apk:sed scoop:sed
        bins: [sed, gsed]
        verify: |
          { gsed --version || sed --version; } 2>/dev/null | grep '(GNU sed)'
        verify_windows: sed --version

      - name: grep
        description: GNU's grep
        from: brew apt dnf pacman zypper apk scoop
        bins: [grep, ggrep]
        verify: |
          { ggrep --version || grep --version; } 2>/dev/null | grep '(GNU grep)'
        verify_windows: grep --version

      - name: the-silver-searcher
        description: Search source code (ag)
        from: brew:the_silver_searcher apt:silversearcher-ag dnf:the_silver_searcher pacman:the_silver_searcher zypper:the_silver_searcher apk:the_silver_searcher winget:JFLarvoire.Ag scoop:ag
        bins: [ag]
        verify: ag --version

      - name: ast-grep
        description: Search and rewrite code by its syntax
        from: brew apk winget:ast-grep.ast-grep scoop github:ast-grep/ast-grep
        verify: ast-grep --version

      - name: sd
        description: Find and replace with plain regex syntax
        from: brew apt pacman apk winget:chmln.sd scoop github:chmln/sd
        verify: sd --version

      - name: dos2unix
        description: Convert line endings
        from: brew apt dnf pacman zypper apk winget:waterlan.dos2unix scoop
        bins: [dos2unix, unix2dos]
        verify: dos2unix --version

      - name: jless
        description: Fold and search JSON in a pager
        from: brew pacman apk github:PaulJuliusMartinez/jless
        verify: jless --version
        only: [darwin, linux]

      - name: fx
        description: Explore JSON interactively
        from: brew pacman apk scoop github:antonmedv/fx
        verify: fx --version

      - name: jc
        description: Turn the output of common commands into JSON
        from: brew apt dnf pacman apk scoop uv
        verify: jc --version

      - name: miller
        description: Filter and reshape CSV, TSV and JSON records
        from: brew apt dnf pacman apk winget:Miller.Miller scoop github:johnkerl/miller
        bins: [mlr]
        verify: mlr --version

      - name: csvkit
        description: Cut, join and query CSV files
        from: brew apt pacman uv
        bins: [csvcut, csvlook, csvstat, csvsql, in2csv]
        verify: csvcut --version

      - name: hexyl
        description: Hex dump in colour
        from: brew apt dnf pacman apk winget:sharkdp.hexyl scoop github:sharkdp/hexyl
        verify: hexyl --version

      - name: lnav
        description: Read, merge and query log files
        from: brew apt dnf pacman apk scoop github:tstack/lnav
        # Even -V makes its folders.
        verify: command -v lnav
        verify_windows: Get-Command lnav

      - name: tokei
        description: Count lines of code by language
        from: brew apt dnf pacman apk winget:XAMPPRocky.Tokei scoop cargo
        verify: tokei --version

      - name: cloc
        description: Count and compare code and comment lines
        from: brew apt dnf pacman apk winget:AlDanial.Cloc scoop
        verify: cloc --version

      - name: glow
        description: Read Markdown in the terminal
        from: brew apt dnf pacman winget:charmbracelet.glow scoop github:charmbracelet/glow
        verify: HOME=/dev/null XDG_CONFIG_HOME=/dev/null glow --version 2>/dev/null
        verify_windows: glow --version

      - name: pandoc
        description: Convert documents between formats
        from: brew apt dnf:pandoc-cli pacman:pandoc-cli apk:pandoc-cli winget:JohnMacFarlane.Pandoc scoop github:jgm/pandoc
        verify: pandoc --version

      - name: typst
        description: Typeset PDFs from light markup
        from: brew pacman apk winget:Typst.Typst scoop github:typst/typst
        verify: typst --version

      - name: hugo
        description: Build static websites
        from: brew apt dnf pacman apk winget:Hugo.Hugo.Extended scoop github:gohugoio/hugo
        verify: hugo version

      - name: graphviz
        description: Draw graphs from text descriptions
        from: brew apt dnf pacman zypper apk scoop
        bins: [dot, neato]
        verify: dot -V

      - name: poppler
        description: Extract text and images from PDFs
        from: brew apt:poppler-utils dnf:poppler-utils pacman zypper:poppler-tools apk:poppler-utils winget:oschwartz10612.Poppler scoop
        bins: [pdftotext, pdfinfo, pdftoppm]
        verify: pdftoppm -v
