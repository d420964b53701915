# Puts botstrap in ~\.local\bin and starts it with this script's arguments:
#
#   irm URL/install.ps1 | iex
#   & ([scriptblock]::Create((irm URL/install.ps1))) install --preset team.env
#
# The outer block must be whole before anything runs; the inner one keeps its variables to itself.
if ($true) {
    & {
        $ErrorActionPreference = 'Stop'
        # Drawing the progress bar slows Windows PowerShell's downloads many times over.
        $ProgressPreference = 'SilentlyContinue'

        $stampedUrl = ''

        $release = if ($env:BOTSTRAP_RELEASE_URL) { $env:BOTSTRAP_RELEASE_URL } else { $stampedUrl }
        $release = $release.TrimEnd('/')
        if (-not $release) {
            throw 'This copy of install.ps1 is not stamped with the URL of a release. Set BOTSTRAP_RELEASE_URL.'
        }
        $from = $release
        if ($env:BOTSTRAP_MIRROR -and $release.StartsWith('https://') -and -not $release.StartsWith($env:BOTSTRAP_MIRROR)) {
            $from = $env:BOTSTRAP_MIRROR.TrimEnd('/') + '/' + $release.Substring('https://'.Length)
        }
        $address = [Uri]$from
        if ($address.Scheme -ne 'https' -and -not ($address.Scheme -eq 'http' -and $address.IsLoopback)) {
            throw 'The release must be at an https URL, or on loopback.'
        }

        # The machine's value, since an emulated process sees the processor that is emulated.
        $processor = [Environment]::GetEnvironmentVariable('PROCESSOR_ARCHITECTURE', 'Machine')
        if ($processor -notin 'AMD64', 'ARM64') { throw "There is no build for the processor '$processor'." }
        $build = 'botstrap-windows-' + $processor.ToLowerInvariant() + '.exe'

        $folder = Join-Path $env:USERPROFILE '.local\bin'
        $program = Join-Path $folder 'botstrap.exe'
        $staging = Join-Path $folder ".botstrap.$PID"
        $null = [IO.Directory]::CreateDirectory($staging)
        try {
            [Net.ServicePointManager]::SecurityProtocol = [Net.ServicePointManager]::SecurityProtocol -bor [Net.SecurityProtocolType]::Tls12
            $sums = Join-Path $staging 'SHA256SUMS'
            $staged = Join-Path $staging $build
            Invoke-WebRequest -UseBasicParsing -Uri "$from/SHA256SUMS" -OutFile $sums
            $line = Get-Content -LiteralPath $sums | Where-Object { ($_ -split '[ *]+')[1] -eq $build } | Select-Object -First 1
            if (-not $line) { throw "$from/SHA256SUMS does not list $build. Nothing was installed." }
            Invoke-WebRequest -UseBasicParsing -Uri "$from/$build" -OutFile $staged
            if ((Get-FileHash -Algorithm SHA256 -LiteralPath $staged).Hash -ne ($line -split ' ')[0]) {
                throw "Wrong checksum for $build. Nothing was installed."
            }
            $version = & $staged version
            if ($LASTEXITCODE -ne 0) { throw "$build does not start on this machine. Nothing was installed." }
            Move-Item -Force -LiteralPath $staged -Destination $program
        } finally {
            Remove-Item -Recurse -Force -LiteralPath $staging
        }

        $state = if ($env:XDG_STATE_HOME) { $env:XDG_STATE_HOME } else { Join-Path $env:USERPROFILE '.local\state' }
        $null = [IO.Directory]::CreateDirectory((Join-Path $state 'botstrap'))
        [IO.File]::WriteAllText((Join-Path $state 'botstrap\release-url'), $release)
        if ($folder -notin ($env:Path -split ';')) { $env:Path = "$folder;$env:Path" }
        [Console]::Error.WriteLine("Installed $version as $program")

        $hasTerminal = [Environment]::UserInteractive -and -not [Console]::IsInputRedirected -and -not [Console]::IsErrorRedirected
        $installs = $args.Count -eq 0 -or $args[0] -match '^(install$|reconfigure$|-)'
        $answers = @($args -match '^(-y|--yes|--preset(=.*)?|--dry-run|-h|--help|-V|--version)$')
        if ($installs -and $answers.Count -eq 0 -and -not $hasTerminal) {
            [Console]::Error.WriteLine("There is no terminal for the picker, so no tools were installed. Next, run: $program install")
            return
        }
        # Windows PowerShell would take the first line on a redirected standard error for a failure.
        $ErrorActionPreference = 'Continue'
        & $program @args
        # Under iex, exit would close the user's window; $LASTEXITCODE has the status there.
        if ($PSCommandPath) { exit $LASTEXITCODE }
    } @args
}
