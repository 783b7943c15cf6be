/** {@code mortar doctor}: what is wrong with this machine or the cluster, and the fix. */
@NullMarked
package io.mortar.cli.doctor;

import org.jspecify.annotations.NullMarked;
