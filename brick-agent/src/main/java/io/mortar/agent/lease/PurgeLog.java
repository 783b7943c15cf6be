package io.mortar.agent.lease;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.LeaseType;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SequencedMap;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Names the holders that ignore recalls, in the log and in {@code volume status}. */
final class PurgeLog {
  static final int CLIENTS_MAX = 20;
  static final Duration REMEMBERED = Duration.ofHours(1);

  private static final Logger LOG = LoggerFactory.getLogger(PurgeLog.class);
  private static final int LINES_PER_MINUTE_MAX = 100;

  private final BrickContext brick;
  private final SequencedMap<String, Offender> offenders = new LinkedHashMap<>();

  private static final class Offender {
    final String name;
    long purges;
    long lastMillis;
    String lastPath = "";
    long minute;
    int linesThisMinute;

    Offender(Client client) {
      name = Bytes.utf8(client.toString()).toString();
    }
  }

  PurgeLog(BrickContext brick) {
    this.brick = brick;
  }

  void purged(Lease lease) {
    forgetOld();
    Offender known = offenders.get(lease.client.uuid());
    Offender offender = known == null ? new Offender(lease.client) : known;
    offenders.putLast(lease.client.uuid(), offender);
    if (offenders.size() > CLIENTS_MAX) {
      offenders.pollFirstEntry();
    }
    offender.purges++;
    offender.lastMillis = brick.nowMillis();
    offender.lastPath = lease.file.asPath();
    long minute = TimeUnit.MILLISECONDS.toMinutes(offender.lastMillis);
    offender.linesThisMinute = minute == offender.minute ? offender.linesThisMinute + 1 : 1;
    offender.minute = minute;
    if (offender.linesThisMinute <= LINES_PER_MINUTE_MAX) {
      long purge = offender.purges;
      brick.pathOf(lease.file).thenAccept(path -> log(offender, purge, lease.type, path));
    }
  }

  List<String> warnings() {
    forgetOld();
    return offenders.reversed().values().stream()
        .map(
            offender ->
                "Client %s ignored %s, most recently on %s"
                    .formatted(
                        offender.name,
                        offender.purges == 1
                            ? "a lease recall"
                            : offender.purges + " lease recalls",
                        offender.lastPath))
        .toList();
  }

  private void log(Offender offender, long purge, LeaseType type, String path) {
    if (purge == offender.purges) {
      offender.lastPath = path;
    }
    LOG.warn(
        "{}: client {} ignored a recall; purged its {} lease on {}",
        brick.name(),
        offender.name,
        type.label(),
        path);
  }

  private void forgetOld() {
    long oldestMillis = brick.nowMillis() - REMEMBERED.toMillis();
    offenders.values().removeIf(offender -> offender.lastMillis <= oldestMillis);
  }
}
