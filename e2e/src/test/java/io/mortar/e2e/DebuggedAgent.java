package io.mortar.e2e;

import static java.util.Objects.requireNonNull;

import com.sun.jdi.Bootstrap;
import com.sun.jdi.ReferenceType;
import com.sun.jdi.VirtualMachine;
import com.sun.jdi.connect.AttachingConnector;
import com.sun.jdi.connect.IllegalConnectorArgumentsException;
import com.sun.jdi.event.BreakpointEvent;
import com.sun.jdi.event.ClassPrepareEvent;
import com.sun.jdi.event.EventSet;
import com.sun.jdi.request.EventRequest;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentEndpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * A real agent on another node of the pool, which a test can halt at any method through the JVM's
 * debugging interface. So the product needs no hooks for crash tests.
 */
final class DebuggedAgent implements AutoCloseable {
  private static final Pattern DEBUG_PORT = Pattern.compile("dt_socket at address: (\\d+)");

  private final String host;
  private final String jvmFlags;
  private final StateFiles state;
  private Process process;

  /** A thread that stands at a breakpoint until this is closed. */
  interface Halt extends AutoCloseable {
    void await() throws InterruptedException;

    @Override
    void close();
  }

  DebuggedAgent(Cluster cluster, String host, String... jvmFlags) throws IOException {
    this.host = host;
    this.jvmFlags = String.join(" ", jvmFlags);
    state = new StateFiles(Files.createDirectory(cluster.root().resolve(cluster.newName("node"))));
    Files.copy(cluster.state().clusterToken(), state.clusterToken());
    start();
    cluster.run("peer", "probe", host, "--port", String.valueOf(port()));
  }

  int port() throws IOException {
    return Json.read(Files.readAllBytes(state.agentEndpoint()), AgentEndpoint.class).port();
  }

  String log() throws IOException {
    return Files.readString(state.root().resolve("log"));
  }

  String brickAt(Path directory) {
    return host + ":" + directory;
  }

  void start() throws IOException {
    Files.deleteIfExists(state.agentEndpoint());
    var builder =
        new ProcessBuilder(
                Launch.HOME.resolve("bin/mortar-agent").toString(),
                "--state-dir",
                state.root().toString(),
                "--host",
                host,
                "--port",
                "0")
            .redirectOutput(output().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(state.root().resolve("log").toFile()));
    builder
        .environment()
        .put(
            "JAVA_TOOL_OPTIONS",
            jvmFlags
                + " -XX:TieredStopAtLevel=1"
                + " -agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:0");
    process = builder.start();
    Clients.eventually().until(() -> Files.exists(state.agentEndpoint()));
  }

  void kill() {
    process.destroyForcibly().onExit().join();
  }

  /** Halts the first thread that enters the method. */
  Halt haltAt(String className, String method)
      throws IOException, IllegalConnectorArgumentsException {
    AttachingConnector connector =
        Bootstrap.virtualMachineManager().attachingConnectors().stream()
            .filter(each -> each.name().endsWith("SocketAttach"))
            .findFirst()
            .orElseThrow();
    var arguments = connector.defaultArguments();
    arguments.get("hostname").setValue("127.0.0.1");
    arguments
        .get("port")
        .setValue(
            DEBUG_PORT.matcher(Files.readString(output())).results().toList().getLast().group(1));
    VirtualMachine vm = connector.attach(arguments);
    Consumer<ReferenceType> setBreakpoint =
        type ->
            enable(
                vm.eventRequestManager()
                    .createBreakpointRequest(type.methodsByName(method).getFirst().location()));
    var loaded = vm.eventRequestManager().createClassPrepareRequest();
    loaded.addClassFilter(className);
    enable(loaded);
    vm.classesByName(className).stream().filter(ReferenceType::isPrepared).forEach(setBreakpoint);
    Process debugged = process;
    return new Halt() {
      @Override
      public void await() throws InterruptedException {
        while (true) {
          EventSet events =
              requireNonNull(
                  vm.eventQueue().remove(Clients.PATIENCE.toMillis()),
                  "nothing reached " + className + "." + method);
          if (events.stream().anyMatch(BreakpointEvent.class::isInstance)) {
            return;
          }
          events.stream()
              .filter(ClassPrepareEvent.class::isInstance)
              .forEach(event -> setBreakpoint.accept(((ClassPrepareEvent) event).referenceType()));
          events.resume();
        }
      }

      @Override
      public void close() {
        if (debugged.isAlive()) {
          vm.dispose();
        }
      }
    };
  }

  @Override
  public void close() {
    kill();
  }

  private Path output() {
    return state.root().resolve("output");
  }

  private static void enable(EventRequest request) {
    request.setSuspendPolicy(EventRequest.SUSPEND_EVENT_THREAD);
    request.enable();
  }
}
