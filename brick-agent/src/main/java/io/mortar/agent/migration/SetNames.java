package io.mortar.agent.migration;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.fop.Value;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Replicate names its locks and changelogs after the set and its bricks. A relayed fop travels with
 * neutral names, and each brick turns those into its own, so one set's client excludes and blames
 * as the other set's clients do.
 */
final class SetNames {
  static final SetNames NONE = new SetNames(Map.of());

  private static final String NEUTRAL_SET = "#set";

  private final Map<String, String> renamed;

  private SetNames(Map<String, String> renamed) {
    this.renamed = renamed;
  }

  /** From this set's names to the neutral ones. */
  static SetNames leaving(Replicas own) {
    var neutral =
        new Replicas(
            NEUTRAL_SET, own.replicas().stream().map(place -> "#" + place).toList(), own.arbiter());
    Map<String, String> names =
        new HashMap<>(Map.of(own.name(), neutral.name(), own.healDomain(), neutral.healDomain()));
    own.replicas().forEach(place -> names.put(own.pendingKey(place), neutral.pendingKey(place)));
    return new SetNames(names);
  }

  SetNames reversed() {
    return new SetNames(
        renamed.entrySet().stream()
            .collect(Collectors.toMap(Map.Entry::getValue, Map.Entry::getKey)));
  }

  Request in(Request request) {
    if (renamed.isEmpty()) {
      return request;
    }
    Fop fop =
        switch (request.fop()) {
          case Fop.Inodelk lock ->
              new Fop.Inodelk(
                  lock.file(), lock.fd(), in(lock.domain()), lock.command(), lock.lock());
          case Fop.Xattrop add ->
              new Fop.Xattrop(add.file(), add.fd(), add.operation(), in(add.xattrs()));
          default -> request.fop();
        };
    return new Request(fop, in(request.xdata()));
  }

  Reply in(Reply reply) {
    if (renamed.isEmpty()) {
      return reply;
    }
    Reply changed = reply.withXdata(in(reply.xdata()));
    return reply.body() instanceof Body.Xattrs(Dict xattrs)
        ? changed.withBody(new Body.Xattrs(in(xattrs)))
        : changed;
  }

  Callback in(Callback callback) {
    return switch (callback) {
      case Callback.Contention(Gfid file, Flock lock, String domain) ->
          new Callback.Contention(file, lock, in(domain));
      case Callback.Invalidation it ->
          new Callback.Invalidation(
              it.file(),
              it.flags(),
              it.expirySeconds(),
              it.attributes(),
              it.parent(),
              it.oldParent(),
              in(it.xdata()));
      default -> callback;
    };
  }

  private Dict in(Dict dict) {
    Map<String, Value> entries = new LinkedHashMap<>();
    dict.entries().forEach((key, value) -> entries.put(in(key), value));
    String domain = dict.text(Keys.INODE_LOCKS_IN);
    if (domain != null) {
      entries.put(Keys.INODE_LOCKS_IN, new Value.Text(in(domain)));
    }
    return Dict.wrap(entries);
  }

  /** A key that asks for a domain's lock count ends with a colon and the domain. */
  private String in(String name) {
    int start = renamed.containsKey(name) ? 0 : name.indexOf(':') + 1;
    String ending = name.substring(start);
    return name.substring(0, start) + renamed.getOrDefault(ending, ending);
  }
}
