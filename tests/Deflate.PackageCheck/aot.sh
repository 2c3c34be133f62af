#!/usr/bin/env bash
# Publishes a new app on the packages as Native AOT, gets a deflate response from it, and prints its speed beside the JIT's.
# Usage: aot.sh FOLDER [ROUNDS]. It needs clang and zlib1g-dev, and each round takes about 20 seconds.
# Native AOT compiles for the oldest processors unless told otherwise, so a second build targets this one.
source "$(dirname "$0")/common.sh"

[[ -d ${1:-} ]] || die "Usage: $0 FOLDER [ROUNDS]"
folder=$1
rounds=${2:-5}
builds=(jit aot aot-native)

# Trimming and AOT warnings are errors, each shown with its place.
publish_aot() {
  rm -rf "$work/app/obj" "$work/app/bin"
  dotnet publish "$work/app" -c Release -o "$work/$1" -v quiet \
    -p:PublishAot=true -p:TrimmerSingleWarn=false -p:IlcTreatWarningsAsErrors=true "${@:2}"
  probe "$work/$1/App"
}

# median BUILD JOB
median() {
  awk -F '\t' -v job="$2" '$1 == job { print $2 }' "$work/$1.tsv" | LC_ALL=C sort -n | sed -n "$(((rounds + 1) / 2))p"
}

pack
new_app
dotnet publish "$work/app" -c Release -o "$work/jit" -v quiet
publish_aot aot
publish_aot aot-native -p:IlcInstructionSet=native

for ((round = 0; round < rounds; round++)); do
  for build in "${builds[@]}"; do
    "$work/$build/App" speed "$folder" >>"$work/$build.tsv"
  done
done

echo
echo "Uncompressed MB/s on one thread, the median of $rounds interleaved rounds."
echo
echo "| Job | JIT | Native AOT | Native AOT, IlcInstructionSet=native |"
echo "|---|---|---|---|"
cut -f 1 "$work/jit.tsv" | awk '!seen[$0]++' | while read -r job; do
  LC_ALL=C awk -v job="$job" -v jit="$(median jit "$job")" -v aot="$(median aot "$job")" -v native="$(median aot-native "$job")" \
    'BEGIN { printf "| %s | %.0f | %.0f (%.2f) | %.0f (%.2f) |\n", job, jit, aot, aot / jit, native, native / jit }'
done
