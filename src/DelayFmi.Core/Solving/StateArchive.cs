using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;

namespace DelayFmi.Solving;

/// <summary>
/// Writes or reads running state as little-endian bytes. A type has one <c>Transfer</c> method for both directions,
/// <c>field = archive.Transfer(field)</c>, so that the two cannot drift apart.
/// </summary>
internal sealed class StateArchive
{
    private readonly ArrayBufferWriter<byte>? written;
    private ReadOnlyMemory<byte> unread;

    /// <summary>An archive to write to.</summary>
    public StateArchive() => written = new();

    /// <summary>An archive to read from.</summary>
    public StateArchive(ReadOnlyMemory<byte> bytes) => unread = bytes;

    public bool IsReading => written is null;

    public ReadOnlySpan<byte> Written => written!.WrittenSpan;

    public static void Require(bool condition)
    {
        if (!condition)
            throw new ModelException("the saved state does not fit this model. Restore only states that the same FMU has saved.");
    }

    public long Transfer(long value)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, value);
        Transfer(bytes);
        return BinaryPrimitives.ReadInt64LittleEndian(bytes);
    }

    public double Transfer(double value) => BitConverter.Int64BitsToDouble(Transfer(BitConverter.DoubleToInt64Bits(value)));

    public bool Transfer(bool value) => Transfer(value ? 1L : 0L) != 0;

    public Instant Transfer(Instant time) => new(Transfer(time.High), Transfer(time.Low));

    public string Transfer(string text) => Encoding.UTF8.GetString(TransferBlock(Encoding.UTF8.GetBytes(text)));

    /// <summary>A whole number from 0 to <paramref name="most"/>.</summary>
    public int TransferIndex(int value, int most)
    {
        var read = Transfer(value);
        Require(read >= 0 && read <= most);
        return (int)read;
    }

    /// <summary>The number of items that follow. It is checked against the bytes that are left before anyone allocates for it.</summary>
    public int TransferCount(int count) => TransferIndex(count, IsReading ? unread.Length : count);

    /// <summary>Numbers whose count both sides know.</summary>
    public void Transfer(Span<double> values)
    {
        Require(Transfer(values.Length) == values.Length);
        Transfer(MemoryMarshal.AsBytes(values));
    }

    /// <summary>A list of any length. When reading, <paramref name="item"/> is given the default value.</summary>
    public void Transfer<T>(List<T> items, Func<T?, T> item)
    {
        var count = TransferCount(items.Count);
        if (IsReading)
            items.Clear();
        for (var i = 0; i < count; i++)
        {
            if (IsReading)
                items.Add(item(default));
            else
                item(items[i]);
        }
    }

    public byte[] TransferBlock(byte[] bytes)
    {
        var count = TransferCount(bytes.Length);
        var block = IsReading ? new byte[count] : bytes;
        Transfer(block.AsSpan());
        return block;
    }

    private void Transfer(Span<byte> bytes)
    {
        if (written is not null)
        {
            written.Write(bytes);
            return;
        }
        Require(bytes.Length <= unread.Length);
        unread.Span[..bytes.Length].CopyTo(bytes);
        unread = unread[bytes.Length..];
    }
}
