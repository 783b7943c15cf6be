package io.mortar.glusterd.group;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** How Ratis is set up. */
final class RaftSettings {
  /** Packed. Ratis sends an entry in one call. */
  static final int ENTRY_BYTES_MAX = 6 << 20;

  private RaftSettings() {}

  static RaftProperties of(Path directory, int entriesPerSnapshot) {
    var settings = new RaftProperties();
    RaftConfigKeys.Rpc.setType(settings, new RaftTransport.Type());
    RaftServerConfigKeys.setStorageDir(settings, List.of(directory.toFile()));

    // A follower may sleep two timeouts before it stands, and a split vote costs a third; commands
    // must work again within 5 s. Shorter ones depose a live leader on a busy machine.
    RaftServerConfigKeys.Rpc.setTimeoutMin(settings, millis(800));
    RaftServerConfigKeys.Rpc.setTimeoutMax(settings, millis(1400));
    RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(settings, millis(200));
    RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(settings, millis(600));
    RaftServerConfigKeys.Rpc.setSleepTime(settings, millis(100));
    RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(settings, millis(2000));
    RaftServerConfigKeys.setStagingTimeout(settings, millis(20_000));

    RaftServerConfigKeys.Log.Appender.setBufferByteLimit(
        settings, SizeInBytes.valueOf(ENTRY_BYTES_MAX + 4096));
    RaftServerConfigKeys.Log.Appender.setSnapshotChunkSizeMax(
        settings, SizeInBytes.valueOf(1 << 20));
    RaftServerConfigKeys.Log.setSegmentSizeMax(settings, SizeInBytes.valueOf(8 << 20));
    RaftServerConfigKeys.Log.setPreallocatedSize(settings, SizeInBytes.valueOf(1 << 20));
    RaftServerConfigKeys.Log.setSegmentCacheNumMax(settings, 2);

    RaftServerConfigKeys.Snapshot.setAutoTriggerEnabled(settings, true);
    RaftServerConfigKeys.Snapshot.setAutoTriggerThreshold(settings, entriesPerSnapshot);
    RaftServerConfigKeys.Snapshot.setTriggerWhenStopEnabled(settings, false);
    RaftServerConfigKeys.Snapshot.setRetentionFileNum(settings, 2);
    // A member that is away must not make the log grow; it gets a snapshot.
    RaftServerConfigKeys.Log.setPurgeUptoSnapshotIndex(settings, true);
    RaftServerConfigKeys.Log.setPurgeGap(settings, 1);
    return settings;
  }

  private static TimeDuration millis(long count) {
    return TimeDuration.valueOf(count, TimeUnit.MILLISECONDS);
  }
}
