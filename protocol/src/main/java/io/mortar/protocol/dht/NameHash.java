package io.mortar.protocol.dht;

import io.mortar.protocol.Bytes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The hash that decides a name's brick: Davies-Meyer over TEA, as x86-64 clients compute it. */
public final class NameHash {
  private static final int TEA_DELTA = 0x9e3779b9;
  private static final int BLOCK_BYTES = 16;
  private static final Pattern RSYNC_TEMPORARY = Pattern.compile("\\.(.+)\\.[^.]+", Pattern.DOTALL);

  private int left = 0x9464a485;
  private int right = 0x542e1a94;

  private NameHash() {}

  /** The unsigned hash. An rsync temporary, {@code .name.XXXXXX}, hashes as its final name. */
  public static long of(Bytes name) {
    Matcher temporary = RSYNC_TEMPORARY.matcher(name.latin1());
    return ofExactly(temporary.matches() ? Bytes.latin1(temporary.group(1)) : name);
  }

  private static long ofExactly(Bytes name) {
    var hash = new NameHash();
    ByteBuffer in = ByteBuffer.wrap(name.array()).order(ByteOrder.LITTLE_ENDIAN);
    while (in.remaining() >= BLOCK_BYTES) {
      hash.mix(new int[] {in.getInt(), in.getInt(), in.getInt(), in.getInt()}, 6);
    }
    int pad = name.length() | (name.length() << 8);
    pad |= pad << 16;
    int[] last = {pad, pad, pad, pad};
    int word = 0;
    while (in.remaining() >= Integer.BYTES) {
      last[word++] = in.getInt();
    }
    while (in.hasRemaining()) {
      int signExtended = in.get();
      last[word] = (last[word] << 8) | signExtended;
    }
    hash.mix(last, 10);
    return Integer.toUnsignedLong(hash.left ^ hash.right);
  }

  private void mix(int[] key, int rounds) {
    int a = left;
    int b = right;
    for (int round = 1; round <= rounds; round++) {
      int sum = round * TEA_DELTA;
      a += ((b << 4) + key[0]) ^ (b + sum) ^ ((b >>> 5) + key[1]);
      b += ((a << 4) + key[2]) ^ (a + sum) ^ ((a >>> 5) + key[3]);
    }
    left += a;
    right += b;
  }
}
