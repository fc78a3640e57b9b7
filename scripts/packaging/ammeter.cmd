@echo off
rem The command line of the installed app: its own Electron, run as Node.
setlocal
set ELECTRON_RUN_AS_NODE=1
"%~dp0..\Ammeter.exe" "%~dp0..\resources\app.asar\dist\cli.cjs" %*
exit /b %errorlevel%
