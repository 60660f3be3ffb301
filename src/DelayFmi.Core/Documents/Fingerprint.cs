namespace DelayFmi.Documents;

/// <summary>
/// Names contents by their 128-bit FNV-1a hash. It guards against mix-ups, not attacks: the cryptographic hashes of .NET
/// would load OpenSSL into every host.
/// </summary>
internal static class Fingerprint
{
    public static string Of(ReadOnlySpan<byte> bytes)
    {
        var (hash, prime) = (new UInt128(0x6C62272E07BB0142, 0x62B821756295C58D), new UInt128(0x1000000, 0x13B));
        foreach (var value in bytes)
            hash = (hash ^ value) * prime;
        return hash.ToString("x32", System.Globalization.CultureInfo.InvariantCulture);
    }

    /// <summary>The same in the form that an FMU's guid has.</summary>
    public static string AsGuid(ReadOnlySpan<byte> bytes) => Guid.Parse(Of(bytes)).ToString("B");
}
