#!/usr/bin/env bash
# Checks that a program built against any released packages still compiles and runs on these.
# Usage: compat.sh [COMMIT...], by default every one in tests/released. It needs the repository's history.
source "$(dirname "$0")/common.sh"

# keeps_names RELEASE LIBRARY: every name that the release listed, shipped or not, is listed as shipped today.
keeps_names() {
  local lost
  lost=$(cat "$work/$1/src/$2"/PublicAPI.*.txt | grep -vxFf "$root/src/$2/PublicAPI.Shipped.txt" | grep . || true)
  [[ -z $lost ]] || die "PublicAPI.Shipped.txt of $2 lacks these lines of $1:"$'\n'"$lost"
}

# passes_validation RELEASE LIBRARY: the SDK's package validation, with the release as the baseline.
passes_validation() {
  dotnet pack "$work/$1/src/$2" -c Release -o "$work/$1/feed" -p:PackageVersion=0.0.0-released -p:RunAnalyzers=false -v quiet
  # The SDK skips validation while this file is newer than the library, even if the baseline is another.
  local validated=$root/src/$2/obj/Release/net10.0/Microsoft.NET.ApiCompat.ValidatePackage.semaphore
  rm -f "$validated"
  dotnet pack "$root/src/$2" -c Release -o "$work/$1/feed" -p:PackageVersion="$version" -v quiet \
    -p:EnablePackageValidation=true -p:PackageValidationBaselinePath="$work/$1/feed/$2.0.0.0-released.nupkg" \
    -p:ApiCompatEnableRuleCannotChangeParameterName=true
  [[ -e $validated ]] || die "The SDK did not validate $2 against $1."
}

(($# > 0)) || set -- $(basename -a "$root"/tests/released/*/)
for released; do
  git -C "$root" cat-file -e "$released^{commit}" 2>/dev/null || die "Commit $released is not in this clone. Fetch the whole history."
  mkdir "$work/$released"
  git -C "$root" archive "$released" | tar -x -C "$work/$released"

  for name in "${libraries[@]}"; do
    if [[ -d $work/$released/src/$name ]]; then
      keeps_names "$released" "$name"
      passes_validation "$released" "$name"
      echo "$name is compatible with $released."
    else
      echo "$name is new since $released."
    fi
  done
done
