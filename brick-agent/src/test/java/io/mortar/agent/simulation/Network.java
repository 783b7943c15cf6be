package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.SECOND;

import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcClient;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** The connections between hosts, and what can go wrong with them. */
final class Network {
  /** Longer cuts outlast TCP keepalive. */
  static final long SILENCE_MAX = 42 * SECOND;

  private static final long CONNECT_TIMEOUT = 5 * SECOND;

  private record Cut(String one, String other, long until) {
    boolean parts(String a, String b) {
      return (one.equals(a) && other.equals(b)) || (one.equals(b) && other.equals(a));
    }
  }

  private final Scheduler scheduler;
  private final Dice dice;
  private final long usualLatency;
  private final List<SimChannel> ends = new ArrayList<>();
  private final List<Cut> cuts = new ArrayList<>();
  private Consumer<SimChannel> watcher = _ -> {};

  Network(Scheduler scheduler, long usualLatency) {
    this.scheduler = scheduler;
    this.dice = scheduler.dice;
    this.usualLatency = usualLatency;
  }

  /** The watcher hears of each end that has just sent something. */
  void watch(Consumer<SimChannel> newWatcher) {
    watcher = newWatcher;
  }

  /** Connects, and goes through the real handshake. */
  CompletableFuture<RpcClient> attach(
      SimProcess from, Machine to, ClientUid uid, Dict options, Consumer<Callback> callbacks) {
    return connect(from, to)
        .thenCompose(
            channel -> {
              var rpc = new RpcClient(channel, to.name, callbacks);
              return Handshake.attach(rpc, to.peer().path(), uid, options)
                  .whenComplete(
                      (_, refusal) -> {
                        if (refusal != null) {
                          rpc.close();
                        }
                      })
                  .thenApply(_ -> rpc);
            });
  }

  long latency() {
    return dice.delay(usualLatency);
  }

  void sent(SimChannel from) {
    watcher.accept(from);
  }

  long cutLeft(String one, String other) {
    long until = 0;
    for (Cut cut : cuts) {
      if (cut.parts(one, other)) {
        until = Math.max(until, cut.until());
      }
    }
    return Math.max(0, until - scheduler.now());
  }

  /** Each end of a connection gives up at a time of its own, if the cut lasts. */
  void cut(String one, String other, long time) {
    cuts.add(new Cut(one, other, scheduler.now() + time));
    if (time > SILENCE_MAX) {
      for (SimChannel end : endsOf(one)) {
        if (end.other().process.name.equals(other)) {
          for (SimChannel each : List.of(end, end.other())) {
            each.process.after(dice.between(SILENCE_MAX / 2, SILENCE_MAX), each::close);
          }
        }
      }
    }
  }

  /**
   * This end fails at once. The other learns of it after {@code notice}, and may get what was on
   * its way first.
   */
  void reset(SimChannel end, long notice) {
    end.loseInbound();
    end.process.after(0, end::close);
    hangUp(end, notice);
  }

  /** The other ends of a dead process's connections learn of it after {@code notice}. */
  void died(SimProcess process, long notice) {
    ends.stream()
        .filter(end -> end.process == process && end.isOpen())
        .forEach(
            end -> {
              hangUp(end, notice);
              end.other().end();
            });
  }

  /** The open ends on a host. */
  List<SimChannel> endsOf(String host) {
    ends.removeIf(end -> !end.isOpen() || !end.process.isAlive());
    return ends.stream().filter(end -> end.process.name.equals(host)).toList();
  }

  private void hangUp(SimChannel end, long notice) {
    end.other().stall(notice);
    if (dice.percent(40)) {
      end.other().loseInbound();
    }
  }

  private CompletableFuture<Channel> connect(SimProcess from, Machine to) {
    var connected = new CompletableFuture<Channel>();
    long wait = cutLeft(from.name, to.name);
    from.after(
        Math.min(wait, CONNECT_TIMEOUT) + latency(),
        () -> {
          RunningBrick brick = to.serving();
          if (brick == null || cutLeft(from.name, to.name) > 0) {
            connected.completeExceptionally(new IOException("cannot connect to " + to));
            return;
          }
          var near = new SimChannel(scheduler, this, from);
          var far = new SimChannel(scheduler, this, brick.process);
          near.connectTo(far);
          Collections.addAll(ends, near, far);
          near.pipeline().addLast(new RecordDecoder());
          from.loop.register(near);
          brick.process.after(0, () -> brick.accept(far));
          connected.complete(near);
        });
    return connected;
  }
}
