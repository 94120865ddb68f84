"""The plugins that ship with irmlab. They reach the host through entry points, like any others."""
