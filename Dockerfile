FROM --platform=$BUILDPLATFORM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source

# Project files first, so that the restored packages stay cached until one of them changes.
COPY global.json .editorconfig Directory.*.props ./
COPY src/*.props src/
COPY src/Deflate.Engine/*.csproj src/Deflate.Engine/
COPY src/Deflate.Middleware/*.csproj src/Deflate.Middleware/
COPY src/Deflate.Api/*.csproj src/Deflate.Api/
RUN dotnet restore src/Deflate.Api

# Without an app host the output is the same for every processor, so no emulator is needed to build for another.
COPY src/ src/
RUN dotnet publish src/Deflate.Api --no-restore -c Release -o out/app -p:UseAppHost=false
RUN mkdir out/spool

# Chiseled: no shell and no package manager.
FROM mcr.microsoft.com/dotnet/aspnet:10.0-noble-chiseled
COPY --from=build /source/out/app /app
COPY --from=build --chown=1654:1654 /source/out/spool /spool

# The runtime's diagnostics would put a socket in /tmp; without them, /spool is all that the service writes to.
ENV ASPNETCORE_HTTP_PORTS=8080
ENV DOTNET_EnableDiagnostics=0
ENV Service__SpoolDirectory=/spool

# The base image's "app" user, by number so that Kubernetes can tell that it is not root.
USER 1654:1654
VOLUME /spool
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=15s CMD ["dotnet", "/app/Deflate.Api.dll", "--check-health"]
ENTRYPOINT ["dotnet", "/app/Deflate.Api.dll"]
