package io.mortar.protocol.agent;

import io.mortar.protocol.Gfid;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One holder's lease of one type.
 *
 * @param brick as {@code host:path}
 * @param type such as {@code shared} or {@code open-exclusive}
 * @param leaseId in hex
 * @param count how often it was granted and not returned
 * @param recallLeftMillis time until a pending recall purges it; null if there is none
 * @param blocked the fops that wait for it
 */
public record LeaseInfo(
    String brick,
    Gfid file,
    String path,
    String type,
    Holder holder,
    String leaseId,
    int count,
    long ageMillis,
    @Nullable Long recallLeftMillis,
    List<Blocked> blocked) {
  public record Blocked(String fop, Holder holder, long ageMillis) {}

  public LeaseInfo withPath(String newPath) {
    return new LeaseInfo(
        brick, file, newPath, type, holder, leaseId, count, ageMillis, recallLeftMillis, blocked);
  }
}
