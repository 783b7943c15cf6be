/** The features/access-control layer: POSIX permissions and ACLs, by each call's credential. */
@NullMarked
package io.mortar.agent.access;

import org.jspecify.annotations.NullMarked;
