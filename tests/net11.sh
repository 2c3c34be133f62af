#!/usr/bin/env bash
# Puts a .NET 11 runtime for x64 Linux together from its NuGet packages, once, and prints its folder.
# Usage: net11.sh [FOLDER], by default artifacts/net11 in the clone.
# Then: FOLDER/dotnet --roll-forward LatestMajor app.dll
set -euo pipefail

version=11.0.0
root=$(realpath -m "${1:-$(dirname "$0")/../artifacts/net11}")

# The executable is copied last, so a folder that has it is whole.
if [[ ! -x $root/dotnet ]]; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cat >"$work/runtime.csproj" <<XML
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <TargetFramework>net10.0</TargetFramework>
    <NuGetAudit>false</NuGetAudit>
  </PropertyGroup>
  <ItemGroup>
    <PackageDownload Include="Microsoft.NETCore.App.Runtime.linux-x64" Version="[$version]" />
    <PackageDownload Include="Microsoft.AspNetCore.App.Runtime.linux-x64" Version="[$version]" />
  </ItemGroup>
</Project>
XML
  dotnet restore "$work/runtime.csproj" -v quiet >&2
  cache=$(dotnet nuget locals global-packages --list --force-english-output | sed 's/^global-packages: //')

  for framework in Microsoft.NETCore.App Microsoft.AspNetCore.App; do
    package=$cache/${framework,,}.runtime.linux-x64/$version/runtimes/linux-x64
    mkdir -p "$root/shared/$framework/$version"
    find "$package" -type f \( -path '*/lib/net11.0/*' -o -path '*/native/*' \) -exec cp -t "$root/shared/$framework/$version" {} +
  done

  mkdir -p "$root/host/fxr/$version"
  cp "$root/shared/Microsoft.NETCore.App/$version/libhostfxr.so" "$root/host/fxr/$version"
  cp -L "$(type -P dotnet)" "$root/dotnet"
fi

echo "$root"
