package io.mortar.e2e;

/**
 * A served volume of two bricks whose clients cache names and attributes for as long as they may.
 */
record CachingVolume(ServedVolume served) {
  static final String[] OPTIONS = {
    "features.cache-invalidation on",
    "features.cache-invalidation-timeout 600",
    "performance.cache-invalidation on",
    "performance.md-cache-timeout 600",
    "performance.cache-samba-metadata on",
    "performance.nl-cache on",
    "performance.nl-cache-timeout 600",
    "performance.nl-cache-positive-entry on",
    "features.leases on",
    "features.lease-holdback-recalls 0"
  };
}
