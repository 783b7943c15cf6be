package io.mortar.client;

/** Says that a lock or a lease is not asked for anew. */
public enum Claim {
  /**
   * It was held before a brick went down, or by the client that this one takes over from, with the
   * same owner or lease id. Such a request is granted while new ones must wait.
   */
  RECLAIM
}
