package io.mortar.agent.simulation;

import io.mortar.protocol.Gfid;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Everything in one run. */
final class World {
  enum Phase {
    /** Applications work, files move and faults strike. */
    BUSY,
    /** Applications keep what they hold. */
    QUIET,
    /** Applications close their files. */
    CLOSING
  }

  final Scheduler scheduler;
  final Setting setting;
  final Network network;
  final Excuses excuses;
  final Faults faults;
  final List<Machine> machines = new ArrayList<>();
  final List<Ledger> ledgers = new ArrayList<>();

  /** The living ones. */
  final List<SimClient> clients = new ArrayList<>();

  /** The evicted clients. */
  final List<String> fenced = new ArrayList<>();

  Phase phase = Phase.BUSY;

  private int clientsStarted;

  World(Scheduler scheduler, Setting setting) {
    this.scheduler = scheduler;
    this.setting = setting;
    network = new Network(scheduler, setting.latency());
    excuses = new Excuses(scheduler);
    faults = new Faults(this);
    for (int place = 0; place < setting.replicas(); place++) {
      Map<Gfid, Ledger> files = new LinkedHashMap<>();
      for (int set = 0; set < setting.sets(); set++) {
        machines.add(new Machine(this, set, place, files));
      }
      for (int file = 0; file < setting.files(); file++) {
        var ledger = new Ledger(scheduler, excuses, file, place(place));
        files.put(ledger.file, ledger);
        ledgers.add(ledger);
      }
    }
  }

  Machine machine(String name) {
    return machines.stream().filter(machine -> machine.name.equals(name)).findFirst().orElseThrow();
  }

  List<Machine> set(int set) {
    return machines.stream().filter(machine -> machine.set == set).toList();
  }

  List<Machine> place(int place) {
    return machines.stream().filter(machine -> machine.place == place).toList();
  }

  List<Ledger> ledgers(int place) {
    return ledgers.stream().filter(ledger -> ledger.place == place).toList();
  }

  /** A client uses the same replica of every set. */
  SimClient startClient(int place) {
    var client = new SimClient(this, ++clientsStarted, place);
    clients.add(client);
    return client;
  }

  void enter(Phase next) {
    scheduler.note(next::toString);
    phase = next;
    clients.forEach(SimClient::wake);
  }
}
