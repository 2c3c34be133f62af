#!/usr/bin/env bash
# Fuzzes one target with AFL++ (Debian: afl++) for a fixed time, and prints its figures. It fails if it finds anything.
# Usage: run.sh decoder|roundtrip|negotiation SECONDS
# Each run works on its own copy of the build under artifacts/fuzz, so several can run at once.
set -euo pipefail

target=${1:-}
seconds=${2:-}
case $target:$seconds in
  decoder:[1-9]* | roundtrip:[1-9]*) library=Deflate.Engine ;;
  negotiation:[1-9]*) library=Deflate.Middleware ;;
  *) echo "Usage: $0 decoder|roundtrip|negotiation SECONDS" >&2 && exit 2 ;;
esac

cd "$(dirname "$0")/../.."
base=$PWD/artifacts/fuzz
mkdir -p "$base"
run=$(mktemp -d "$base/$target.XXXX")

# The runs share the build folders and the tool, so they take turns here.
(
  flock 9
  [[ -x $base/tool/sharpfuzz ]] || dotnet tool install SharpFuzz.CommandLine --version 2.3.0 --tool-path "$base/tool"
  dotnet publish tests/Deflate.Fuzz -c Release -o "$run/plain" -v quiet 9>&-
) 9>"$base/lock"

dotnet "$run/plain/Deflate.Fuzz.dll" "$target" seeds "$run/seeds"
cp -r "$run/plain" "$run/instrumented"
DOTNET_ROLL_FORWARD=Major "$base/tool/sharpfuzz" "$run/instrumented/$library.dll"

# AFL++ would pass over a seed that fails, and not count it.
dotnet "$run/plain/Deflate.Fuzz.dll" "$target" replay "$run"/seeds/*

# A run of over 10 seconds counts as a hang. The first one includes start-up and compilation.
AFL_SKIP_BIN_CHECK=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 \
  AFL_MAP_SIZE=65536 AFL_FAST_CAL=1 AFL_CRASHING_SEEDS_AS_NEW_CRASH=1 \
  timeout --kill-after 10 $((seconds + 120)) \
  afl-fuzz -i "$run/seeds" -o "$run/afl" -t 10000 -m none -G 20000 -V "$seconds" \
  -- dotnet "$run/instrumented/Deflate.Fuzz.dll" "$target" fuzz >"$run/afl.log" 2>&1 ||
  { tail -n 30 "$run/afl.log" >&2 && exit 1; }

figure() {
  sed -n "s/^$1 *: //p" "$run/afl/default/fuzzer_stats"
}

echo "$target: $(figure execs_done) executions in $(figure run_time) s, $(figure edges_found) edges covered," \
  "$(figure corpus_count) inputs kept, $(figure saved_crashes) crashes, $(figure saved_hangs) hangs"

shopt -s nullglob
findings=("$run"/afl/default/{crashes,hangs}/id*)
if ((${#findings[@]} > 0)); then
  printf '%s\n' "${findings[@]}"
  echo "See one with: dotnet $run/plain/Deflate.Fuzz.dll $target replay FILE"
  exit 1
fi
