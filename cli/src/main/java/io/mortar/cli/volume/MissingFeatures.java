package io.mortar.cli.volume;

import io.mortar.cli.command.Command;
import java.util.List;

/**
 * gluster's commands that Mortar lacks. Each says so, rather than being taken for a typing error.
 */
public final class MissingFeatures {
  private MissingFeatures() {}

  public static List<Command> all() {
    return List.of(
        refusal("snapshot [WORD...]", "snapshots"),
        refusal("volume geo-replication [WORD...]", "geo-replication"),
        refusal("volume quota [WORD...]", "quotas"),
        refusal("volume inode-quota [WORD...]", "quotas"),
        refusal("volume bitrot [WORD...]", "bitrot detection"),
        refusal("volume tier [WORD...]", "tiering"),
        refusal("volume attach-tier [WORD...]", "tiering"),
        refusal("volume detach-tier [WORD...]", "tiering"),
        refusal("nfs-ganesha [WORD...]", "a built-in NFS server; run NFS-Ganesha on libgfapi"),
        refusal(
            "volume status VOL nfs [WORD...]",
            "a built-in NFS server; run NFS-Ganesha on libgfapi"),
        refusal(
            "volume status VOL quotad|bitd|scrub|snapd [WORD...]",
            "quotas, bitrot detection or snapshots"),
        refusal(
            "volume status VOL mem|inode|fd|callpool|shd",
            "that form of status; see 'volume statedump'"),
        refusal(
            "volume top VOL open|read|write|opendir|readdir|read-perf|write-perf|clear [WORD...]",
            "counts by file; 'volume top VOL' and 'volume profile VOL info' count by brick and"
                + " fop"));
  }

  private static Command refusal(String syntax, String feature) {
    return Command.of(syntax, "", new Command.Unsupported(feature));
  }
}
