package io.mortar.client;

/**
 * The client has lost something that it held, and somebody else may have had it since. Whatever was
 * cached under it is stale.
 */
public interface Loss extends VolumeEvent {
  /**
   * All of an owner's locks on the file. Each {@link OpenFile} that it locked through fails with
   * EBADFD from now on, and should be closed.
   */
  record OfLocks(FileId file, long owner) implements Loss {}

  /**
   * A lease. What is done to the file under its id fails with EBADFD until each of its grants is
   * returned, which fails likewise.
   */
  record OfLease(FileId file, LeaseType type, LeaseId id) implements Loss {}
}
