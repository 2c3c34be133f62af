#!/usr/bin/env bash
# Has a released commit's engine write small streams into a folder of that name here. Every later version must decode them.
# Usage: write.sh COMMIT, once for each release. The folders are also the list that the compatibility check goes by.
set -euo pipefail
cd "$(dirname "$0")"

commit=$(git rev-parse --short=7 "${1:?Name the released commit}^{commit}")
if [[ -e $commit ]]; then
  echo "The streams of $commit are written already, and must not change." >&2
  exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/release" "$work/writer" "$work/streams"
git -C ../.. archive "$commit" | tar -x -C "$work/release"
cp Writer.cs "$work/writer"
cat >"$work/writer/Writer.csproj" <<XML
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <Nullable>enable</Nullable>
    <DefineConstants>RELEASE_$commit</DefineConstants>
  </PropertyGroup>
  <ItemGroup>
    <ProjectReference Include="../release/src/Deflate.Engine/Deflate.Engine.csproj" />
  </ItemGroup>
</Project>
XML
dotnet run --project "$work/writer" -c Release --disable-build-servers -p:RunAnalyzers=false -- "$work/streams"
mv "$work/streams" "$commit"
