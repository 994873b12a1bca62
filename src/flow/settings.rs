//! The settings of a command.

/// Declares a struct whose fields have setters of the same names. That of an `Option` also takes the bare value.
macro_rules! settings {
    ($(#[$about:meta])* $command:ident { $($(#[$doc:meta])* $name:ident: $type:ty,)+ }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Default)]
        pub struct $command {
            $(pub(crate) $name: $type,)+
        }

        impl $command {
            $(
                $(#[$doc])*
                #[must_use]
                pub fn $name(mut self, $name: impl Into<$type>) -> Self {
                    self.$name = $name.into();
                    self
                }
            )+
        }
    };
}

pub(super) use settings;
