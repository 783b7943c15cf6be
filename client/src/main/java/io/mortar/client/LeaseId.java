package io.mortar.client;

import java.util.UUID;

/**
 * Tells apart the leaseholders within one client: an NFS client id, or an SMB lease key. What is
 * done under an id breaks no lease of that id, but does break those of the client's other ids.
 */
public record LeaseId(long high, long low) {
  /** Refuses an id of all zeros. */
  public LeaseId {
    if (high == 0 && low == 0) {
      throw new IllegalArgumentException("a lease id cannot be all zeros");
    }
  }

  /**
   * A new id. It suits GlusterFS too, which compares ids as C strings: its last byte alone is 0.
   */
  public static LeaseId random() {
    UUID bits = UUID.randomUUID();
    long ones = 0x0101_0101_0101_0101L;
    return new LeaseId(
        bits.getMostSignificantBits() | ones, (bits.getLeastSignificantBits() | ones) & ~0xffL);
  }

  /** Thirty-two hexadecimal digits, as {@code mortar volume lease} prints it. */
  @Override
  public String toString() {
    return "%016x%016x".formatted(high, low);
  }
}
