package io.mortar.client;

/**
 * The token for a delegation that {@link OpenFile#delegate} granted. It is good for one {@link
 * OpenFile#returnDelegation}, on that same open file.
 */
public final class Delegation {
  private final FileId file;
  private final LeaseType type;

  Delegation(FileId file, LeaseType type) {
    this.file = file;
    this.type = type;
  }

  /** The file that is delegated. */
  public FileId file() {
    return file;
  }

  /** What the holder may rely on. */
  public LeaseType type() {
    return type;
  }

  @Override
  public String toString() {
    return type + " delegation of " + file;
  }
}
