package org.ambeat.phone;

import android.content.BroadcastReceiver;
import android.content.Context;
import android.content.Intent;

/** Starts the recorder after a reboot. With nothing to do, it ends by itself. */
public class BootReceiver extends BroadcastReceiver {
    @Override
    public void onReceive(Context context, Intent intent) {
        context.startForegroundService(
                ServiceRecorder.getDefaultIntent(context, "", "Ambeat", "", ""));
    }
}
