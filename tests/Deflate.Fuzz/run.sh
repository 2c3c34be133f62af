#!/usr/bin/env bash
# Fuzzes targets side by side with AFL++ (Debian: afl++) for a fixed time, and prints their figures. It fails if it finds anything.
# Usage: run.sh all|TARGET... SECONDS
# One build serves them all, in which the engine checks every access.
# A run works on its own copy of it under artifacts/fuzz, so the source may change meanwhile.
set -euo pipefail

# The libraries whose branches guide each target.
declare -A libraries=(
  [decoder]=Deflate.Engine
  [roundtrip]=Deflate.Engine
  [trainer]=Deflate.Engine
  [negotiation]=Deflate.Middleware
  [client]="Deflate.Client Deflate.Engine"
)

usage() {
  echo "Usage: $0 all|TARGET... SECONDS, where the targets are ${!libraries[*]}" >&2
  exit 2
}

(($# >= 2)) && [[ ${!#} =~ ^[1-9][0-9]*$ ]] || usage
seconds=${!#}
targets=("${@:1:$#-1}")
[[ ${targets[*]} != all ]] || targets=("${!libraries[@]}")
for target in "${targets[@]}"; do
  [[ -v libraries[$target] ]] || usage
done
type -P afl-fuzz >/dev/null || { echo "afl-fuzz is not installed. On Debian: apt-get install afl++" >&2 && exit 2; }

cd "$(dirname "$0")/../.."
base=$PWD/artifacts/fuzz
mkdir -p "$base"
run=$(mktemp -d "$base/run.XXXX")
plain=$run/plain/Deflate.Fuzz.dll

# Runs share the build folders and the tool, so they take turns here.
(
  flock 9
  [[ -x $base/tool/sharpfuzz ]] || dotnet tool install SharpFuzz.CommandLine --version 2.3.0 --tool-path "$base/tool"
  dotnet publish tests/Deflate.Fuzz -c Checked -o "$run/plain" -v quiet 9>&-
) 9>"$base/lock"

fuzz() {
  local target=$1 folder=$run/$1 library
  dotnet "$plain" "$target" seeds "$folder/seeds"
  cp -r "$run/plain" "$folder/instrumented"
  for library in ${libraries[$target]}; do
    DOTNET_ROLL_FORWARD=Major "$base/tool/sharpfuzz" "$folder/instrumented/$library.dll"
  done

  # AFL++ would pass over a seed that fails, and not count it.
  dotnet "$plain" "$target" replay "$folder"/seeds/*

  # An input that takes over 30 seconds counts as a hang. The first includes start-up and compilation, on a shared core.
  AFL_SKIP_BIN_CHECK=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 \
    AFL_MAP_SIZE=65536 AFL_FAST_CAL=1 AFL_CRASHING_SEEDS_AS_NEW_CRASH=1 \
    timeout --kill-after 10 $((seconds + 300)) \
    afl-fuzz -i "$folder/seeds" -o "$folder/afl" -t 30000 -m none -G 20000 -V "$seconds" \
    -- dotnet "$folder/instrumented/Deflate.Fuzz.dll" "$target" fuzz >"$folder/afl.log" 2>&1 ||
    { tail -n 30 "$folder/afl.log" >&2 && exit 1; }

  figure() {
    sed -n "s/^$1 *: //p" "$folder/afl/default/fuzzer_stats"
  }

  echo "$target: $(figure execs_done) executions in $(figure run_time) s, $(figure edges_found) edges covered," \
    "$(figure corpus_count) inputs kept, $(figure saved_crashes) crashes, $(figure saved_hangs) hangs"

  shopt -s nullglob
  local findings=("$folder"/afl/default/{crashes,hangs}/id*)
  if ((${#findings[@]} > 0)); then
    printf '%s\n' "${findings[@]}"
    echo "See one with: dotnet $plain $target replay FILE"
    exit 1
  fi
}

declare -A jobs
for target in "${targets[@]}"; do
  fuzz "$target" &
  jobs[$target]=$!
done

status=0
for target in "${targets[@]}"; do
  wait "${jobs[$target]}" || { echo "FAILED: $target" && status=1; }
done
exit $status
