package io.mortar.protocol.fop;

/** The xdata keys and xattr names that more than one part of Mortar needs. */
public final class Keys {
  public static final String GFID_REQUEST = "gfid-req";
  public static final String LEASE_ID = "lease-id";
  public static final String INTERNAL_FOP = "glusterfs-internal-fop";
  public static final String CONTENT = "glusterfs.content";
  public static final String OPEN_FD_COUNT = "glusterfs.open-fd-count";
  public static final String PARENT_CHECK = "glusterfs.preop.parent.key";
  public static final String PARENT_CHECK_FAILED = "glusterfs.preop.check.failed";
  public static final String ONLY_IF_LINK_FILE = "unlink-only-if-dht-linkto-file";
  public static final String NOT_IF_OPEN = "dont-unlink-for-open-fd";
  public static final String FORCE_REPLACE = "force-replace";
  public static final String PRE_STAT = "virt-gf-prestat";
  public static final String POST_STAT = "virt-gf-poststat";
  public static final String REAL_FILENAME_PREFIX = "glusterfs.get_real_filename:";

  /** A getxattr of this, then {@code whence,start-length}, ends its owner's wait for that lock. */
  public static final String CANCEL_LOCK_WAIT_PREFIX = "glusterfs.intrlk.tposix.kblocked.";

  /** A getxattr: the path by which distribute heals a directory that it knows only by gfid. */
  public static final String ANCESTRY_PATH = "glusterfs.ancestry.path";

  /** On a lookup: return every xattr. */
  public static final String LIST_XATTR = "list-xattr";

  /** Ours, on a lock or lease request: the client held this before the brick went down. */
  public static final String RECLAIM = "mortar.reclaim";

  /**
   * Ours, on a lock or lease request: confirm what the client holds, and outside a grace period
   * grant nothing new. For a lease, the value is the number of grants; a return ends them all.
   */
  public static final String REPLAY = "mortar.replay";

  /**
   * Ours, on a recall: some of the client's locks or leases on the file have been taken from it.
   */
  public static final String REVOKED = "mortar.revoked";

  /** Ours, on any fop: 16 bytes that every notification it causes carries, on whichever brick. */
  public static final String TRANSACTION = "mortar.transaction";

  /** Ours, on a fop by gfid: the code of a lease type that the caller must still hold. */
  public static final String UNDER_LEASE = "mortar.under-lease";

  /** Ours, in a client volfile: for how long bricks report changes to a file; 0 if they do not. */
  public static final String INTEREST_SECONDS = "mortar-invalidation-timeout";

  /** Ours, in a client volfile: for how long bricks wait for a recalled lease. */
  public static final String RECALL_SECONDS = "mortar-recall-timeout";

  /** On a write, and in its reply: whether it began at or past the end of the file. */
  public static final String WRITE_IS_APPEND = "glusterfs.write-is-append";

  /** On any fop, and in its reply: the inode locks that are held or waited for. */
  public static final String INODE_LOCKS = "glusterfs.inodelk-count";

  /** Names a domain, and so asks for {@link #INODE_LOCKS} in that one alone. */
  public static final String INODE_LOCKS_IN = "glusterfs.inodelk-dom-count";

  /** On any fop, and in its reply: the entry locks that are held or waited for. */
  public static final String ENTRY_LOCKS = "glusterfs.entrylk-count";

  /** On a lookup or stat, and in its reply: 0 if the brick knows of no file that needs heal. */
  public static final String PENDING_FILES = "link-count";

  /** On a directory's xattrop: a name in it that a replica may miss a change to. */
  public static final String ENTRY_CHANGED = "glusterfs.xattrop-entry-create";

  /** On a directory's xattrop: a name whose change has reached every replica. */
  public static final String ENTRY_SETTLED = "glusterfs.xattrop-entry-delete";

  /** Ours, in a client volfile: for how long bricks keep the leases of a client that is silent. */
  public static final String SILENCE_SECONDS = "mortar-silence-timeout";

  public static final String GFID = "trusted.gfid";
  public static final String VOLUME_ID = "trusted.glusterfs.volume-id";
  public static final String LAYOUT = "trusted.glusterfs.dht";
  public static final String LINK_TO = "trusted.glusterfs.dht.linkto";
  public static final String MDS = "trusted.glusterfs.dht.mds";
  public static final String MDATA = "trusted.glusterfs.mdata";
  public static final String LOCK_INFO = "trusted.glusterfs.lockinfo";
  public static final String ACCESS_ACL = "system.posix_acl_access";
  public static final String DEFAULT_ACL = "system.posix_acl_default";
  public static final String ACCESS_ACL_TEXT = "glusterfs.posix.acl";
  public static final String DEFAULT_ACL_TEXT = "glusterfs.posix.default_acl";

  /** Each node's own policy sets it, so neither a move nor a heal takes it off a file. */
  public static final String SELINUX_LABEL = "security.selinux";

  /** Not stored: it carries the times for a file that has no {@link #MDATA} yet. */
  public static final String SET_MDATA = "set-ctime-mdata";

  /** Distribute's inodelk domain for a directory's layout. */
  public static final String LAYOUT_DOMAIN = "dht.layout.heal";

  /** Distribute's inodelk domain that keeps a rename and a move apart. */
  public static final String MIGRATE_DOMAIN = "dht.file.migrate";

  /** Distribute's entrylk domain for a name. */
  public static final String ENTRY_DOMAIN = "dht.entry.sync";

  private Keys() {}
}
