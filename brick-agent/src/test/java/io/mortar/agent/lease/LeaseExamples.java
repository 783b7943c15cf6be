package io.mortar.agent.lease;

/** A brick with two clients, for the example tests. */
abstract class LeaseExamples {
  final Rig rig = new Rig();
  final Rig.User a = rig.user("a");
  final Rig.User b = rig.user("b");
}
