package io.mortar.agent.access;

import static io.mortar.agent.posix.TestBrick.user;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.posix.Acl;
import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop.Setattr;
import io.mortar.protocol.fop.Iatt;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The file belongs to user 1 and group 10. */
class PermissionsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          640 | 1 | 99 | 6 | true  |
          077 | 1 | 10 | 4 | false |
          640 | 2 | 10 | 4 | true  |
          640 | 2 | 10 | 6 | false |
          604 | 2 | 10 | 4 | false |
          604 | 2 | 99 | 4 | true  |
          660 | 2 | 99 | 6 | true  | u::rw-,u:2:rw-,g::---,m::rw-,o::---
          640 | 2 | 99 | 2 | false | u::rw-,u:2:rw-,g::---,m::r--,o::---
          666 | 2 | 10 | 4 | false | u::rw-,u:2:---,g::rw-,m::rw-,o::rw-
          660 | 3 | 10 | 4 | false | u::rw-,u:2:rw-,g::---,m::rw-,o::---
          660 | 3 | 10 | 2 | true  | u::rw-,g::r--,g:20:-w-,m::rw-,o::---
          666 | 3 | 10 | 6 | false | u::rw-,g::r--,g:20:-w-,m::rw-,o::rw-
          604 | 3 | 99 | 4 | true  | u::rw-,u:2:rw-,g::---,m::---,o::r--
          """)
  void firstClassThatFitsTheCallerDecides(
      String mode, int uid, int gid, int wanted, boolean allowed, String acl) {
    var permissions =
        new Permissions(user(uid, gid, 20), _ -> acl == null ? Acl.NONE : Acl.parse(acl));

    assertThat(permissions.allows(file(Integer.parseInt(mode, 8)), wanted)).isEqualTo(allowed);
  }

  @Test
  void onlyTheOwnerChangesModeAndGroupAndNobodyGivesAFileAway() {
    assertThat(setattr(1, 0666, Setattr.MODE, 0600, 0)).isZero();
    assertThat(setattr(2, 0666, Setattr.MODE, 0600, 0)).isEqualTo(Errno.EPERM);
    assertThat(setattr(1, 0666, Setattr.UID, 0, 2)).isEqualTo(Errno.EPERM);
    assertThat(setattr(1, 0666, Setattr.UID, 0, 1)).isZero();
    assertThat(setattr(1, 0666, Setattr.GID, 0, 20)).isZero();
    assertThat(setattr(1, 0666, Setattr.GID, 0, 30)).isEqualTo(Errno.EPERM);
    assertThat(setattr(2, 0666, Setattr.GID, 0, 20)).isEqualTo(Errno.EPERM);
  }

  @Test
  void writerMayTouchAFileAndClearSetuidButNotChooseItsTimes() {
    int now = Setattr.MTIME | Setattr.MTIME_NOW;

    assertThat(setattr(2, 0666, now, 0, 0)).isZero();
    assertThat(setattr(2, 0644, now, 0, 0)).isEqualTo(Errno.EACCES);
    assertThat(setattr(2, 0666, Setattr.MTIME, 0, 0)).isEqualTo(Errno.EPERM);
    assertThat(setattr(1, 0444, Setattr.MTIME, 0, 0)).isZero();
    assertThat(setattr(2, 04777, Setattr.MODE, 0777, 0)).isZero();
    assertThat(setattr(2, 04755, Setattr.MODE, 0755, 0)).isEqualTo(Errno.EPERM);
    assertThat(setattr(2, 0777, Setattr.MODE, 04777, 0)).isEqualTo(Errno.EPERM);
  }

  @Test
  void setgidIsDroppedForAGroupThatTheOwnerIsNotIn() {
    Setattr chmod = TestBrick.setattr(Gfid.ROOT, Setattr.MODE, 02755, 0, 0, Instant.EPOCH);

    assertThat(as(1).checkSetattr(file(0644), chmod, false).attributes().permissions())
        .isEqualTo(0755);
  }

  @ParameterizedTest
  @CsvSource({
    "1, user.a, 0",
    "2, user.a, 13",
    "1, trusted.a, 1",
    "1, security.capability, 1",
    "1, trusted.glusterfs.dht, 0",
    "2, trusted.glusterfs.dht, 13",
    "1, system.posix_acl_access, 0",
    "2, system.posix_acl_access, 1",
    "2, glusterfs.posix.acl, 1"
  })
  void eachXattrNamespaceHasItsRule(int uid, String name, int errno) {
    assertThat(TestBrick.errnoOf(() -> new XattrRules(as(uid)).checkChange(file(0644), name)))
        .isEqualTo(errno);
  }

  private static int setattr(int caller, int mode, int valid, int newMode, int newId) {
    Setattr fop = TestBrick.setattr(Gfid.ROOT, valid, newMode, newId, newId, Instant.EPOCH);
    return TestBrick.errnoOf(() -> as(caller).checkSetattr(file(mode), fop, false));
  }

  private static Permissions as(int uid) {
    return new Permissions(user(uid, 99, 20), _ -> Acl.NONE);
  }

  private static Iatt file(int permissions) {
    return new Iatt(
        Gfid.random(),
        Iatt.REGULAR | permissions,
        1,
        1,
        10,
        0,
        0,
        0,
        0,
        0,
        Instant.EPOCH,
        Instant.EPOCH,
        Instant.EPOCH);
  }
}
