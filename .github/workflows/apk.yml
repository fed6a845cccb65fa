name: APK

on:
  workflow_dispatch:
  push:
    tags: ["v*"]
  pull_request:
    paths: [mobile/buildozer.spec, mobile/build-*, bindings/recipes/**, .github/workflows/apk.yml]

permissions:
  contents: read

jobs:
  apk:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - name: Install what python-for-android builds with
        run: |
          sudo apt-get update
          sudo apt-get install --yes autoconf automake autopoint cmake gettext libffi-dev \
            libltdl-dev libssl-dev libtool pkg-config unzip zip zlib1g-dev
      - name: Keep the SDK and NDK between runs
        uses: actions/cache@v4
        with:
          path: ~/.buildozer
          key: android-${{ hashFiles('mobile/buildozer.spec') }}
      - name: Build
        run: mobile/build-apk
        env:
          APP_ANDROID_ACCEPT_SDK_LICENSE: "True"
      - name: Check that it has no network permission
        run: |
          aapt=$(find ~/.buildozer -name aapt -type f -print -quit)
          "$aapt" dump permissions dist/*.apk > permissions.txt
          cat permissions.txt
          if grep -E 'INTERNET|NETWORK|WIFI' permissions.txt; then exit 1; fi
      - uses: actions/upload-artifact@v4
        with:
          name: hrcore-apk
          path: dist/*.apk
          if-no-files-found: error
