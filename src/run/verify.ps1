& {
# VERIFY
if (-not $?) { exit 1 } } | Tee-Object -Variable said
$last = @($said)[-1]; if ($last -is [bool] -and -not $last) { exit 1 }; exit 0
