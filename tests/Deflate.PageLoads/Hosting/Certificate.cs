using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Deflate.PageLoads.Hosting;

/// <summary>A self-signed certificate for the site's hosts, in PEM files.</summary>
/// <param name="File">The certificate's path.</param>
/// <param name="KeyFile">Its private key's path.</param>
/// <param name="PublicKeyHash">The name by which Chromium is told to trust it.</param>
internal sealed record Certificate(string File, string KeyFile, string PublicKeyHash)
{
    public static Certificate Create(string folder)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName($"*.{Deployment.Domain}");
        var request = new CertificateRequest($"CN={Deployment.Domain}", key, HashAlgorithmName.SHA256) { CertificateExtensions = { names.Build() } };
        using var signed = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));

        var hash = Convert.ToBase64String(SHA256.HashData(key.ExportSubjectPublicKeyInfo()));
        var certificate = new Certificate(Path.Combine(folder, "site.crt"), Path.Combine(folder, "site.key"), hash);
        System.IO.File.WriteAllText(certificate.File, signed.ExportCertificatePem());
        System.IO.File.WriteAllText(certificate.KeyFile, key.ExportPkcs8PrivateKeyPem());
        return certificate;
    }
}
