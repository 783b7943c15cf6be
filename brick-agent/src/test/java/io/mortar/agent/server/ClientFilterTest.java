package io.mortar.agent.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.rpc.TlsFiles;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ClientFilterTest {
  private static final int ADMITTED = 0;

  private static int answer(
      Map<String, String> options, String address, String commonName, String directory) {
    return ClientFilter.of(options)
        .refusal(
            new ClientFilter.Applicant(InetAddress.ofLiteral(address), commonName, directory),
            _ -> List.of())
        .map(FopException::errno)
        .orElse(ADMITTED);
  }

  @Test
  void rejectWinsAndCoversWhatIsBelowItsDirectory() {
    var options = Map.of("auth.allow", "10.*", "auth.reject", "10.0.0.9,/team(10.0.0.8)");
    assertThat(answer(options, "10.0.0.1", null, "/team")).isEqualTo(ADMITTED);
    assertThat(answer(options, "10.0.0.9", null, "/")).isEqualTo(Errno.EACCES);
    assertThat(answer(options, "10.0.0.8", null, "/team/deep")).isEqualTo(Errno.EACCES);
    assertThat(answer(options, "10.0.0.8", null, "/teammate")).isEqualTo(ADMITTED);
  }

  @Test
  void allowForADirectoryIsForThatOneAlone() {
    var options = Map.of("auth.allow", "/team(10.0.0.1)");
    assertThat(answer(options, "10.0.0.1", null, "/team")).isEqualTo(ADMITTED);
    assertThat(List.of("/", "/other", "/team/.."))
        .allMatch(path -> answer(options, "10.0.0.1", null, path) == Errno.EACCES);
  }

  @Test
  void aCertificateMustBeThereBeNamedAndComeFromAnAllowedAddress() {
    var options =
        Map.of(TlsFiles.ENABLED, "on", "auth.ssl-allow", "backup,web*", "auth.allow", "10.*");
    assertThat(answer(options, "10.0.0.1", "web3", "/")).isEqualTo(ADMITTED);
    assertThat(answer(options, "10.0.0.1", null, "/")).isEqualTo(Errno.EPERM);
    assertThat(answer(options, "10.0.0.1", "backup2", "/")).isEqualTo(Errno.EACCES);
    assertThat(answer(options, "192.0.2.1", "web3", "/")).isEqualTo(Errno.EACCES);
  }
}
