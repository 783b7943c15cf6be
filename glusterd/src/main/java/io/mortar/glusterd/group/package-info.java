/**
 * Several daemons that replicate the log with Apache Ratis, and how a daemon joins and leaves them.
 */
@NullMarked
package io.mortar.glusterd.group;

import org.jspecify.annotations.NullMarked;
