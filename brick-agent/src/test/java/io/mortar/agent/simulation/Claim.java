package io.mortar.agent.simulation;

import io.mortar.protocol.Bytes;
import java.util.Arrays;

/**
 * What an application with an open file knows that it holds: from the reply that grants it until
 * the request that gives it up.
 */
final class Claim {
  static final int BYTES = 3;

  /** From the weakest to the strongest. */
  enum Hold {
    NONE,
    SHARED,
    EXCLUSIVE;

    boolean excludes(Hold other) {
      return this != NONE && other != NONE && (this == EXCLUSIVE || other == EXCLUSIVE);
    }

    boolean covers(Hold other) {
      return compareTo(other) >= 0;
    }
  }

  final SimClient client;
  final Ledger ledger;
  final Bytes owner;
  final long openedAt;

  /** For each byte. */
  final Hold[] locks = {Hold.NONE, Hold.NONE, Hold.NONE};

  /** {@code EXCLUSIVE} if it is open for writing. */
  Hold access = Hold.NONE;

  Hold lease = Hold.NONE;
  long leasedAt;

  /** The client itself has given up on the descriptor. */
  boolean forfeited;

  Claim(SimClient client, Ledger ledger, long openedAt) {
    this.client = client;
    this.ledger = ledger;
    this.openedAt = openedAt;
    owner = Copy.encode(openedAt << Byte.SIZE | client.number);
  }

  @Override
  public String toString() {
    return client + " (locks " + Arrays.toString(locks) + ", lease " + lease + ")";
  }
}
